package io.keycloakredwire.cli.shared;

import io.keycloakredwire.protocol.MalformedException;

/** Reads what a person typed. An error never quotes it, since a URL may hold a password. */
public final class TypedValues {
  private TypedValues() {}

  public interface Reader<T> {
    T read(String text) throws MalformedException;
  }

  public static <T> T read(String what, String text, Reader<T> reader) {
    try {
      return reader.read(text);
    } catch (MalformedException e) {
      throw new UsageException("Invalid " + what + ": " + e.getMessage() + ".");
    }
  }
}

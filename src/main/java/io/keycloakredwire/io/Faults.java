package io.keycloakredwire.io;

import io.keycloakredwire.protocol.Text;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.io.UncheckedIOException;
import java.nio.file.AccessDeniedException;
import java.nio.file.FileSystemException;
import java.nio.file.InvalidPathException;
import java.nio.file.NoSuchFileException;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;

/** Words any failure as one line for a person, in place of a stack trace. */
public final class Faults {
  private static final String OURS = "io.keycloakredwire.";

  private Faults() {}

  public static String describe(Throwable failure) {
    List<Throwable> chain = chain(failure).toList();
    boolean worded = failure instanceof IOException || failure instanceof UncheckedIOException;
    for (Throwable link : chain) {
      if (link instanceof FileSystemException file) {
        return Text.printable(file.getFile() + " cannot be used: " + reason(file) + ".");
      } else if (link instanceof InvalidPathException path) {
        return Text.printable("'" + path.getInput() + "' is not a path: " + path.getReason() + ".");
      } else if (link instanceof OutOfMemoryError) {
        return "Java ran out of memory ("
            + link.getMessage()
            + "). Give it more, as with JAVA_OPTS=-Xmx1g.";
      } else if (link instanceof IOException && worded && link.getMessage() != null) {
        return link.getMessage();
      }
    }
    return unexpected(chain.get(chain.size() - 1));
  }

  /** For a wait that was interrupted. The thread stays interrupted. */
  public static InterruptedIOException interrupted(String message) {
    Thread.currentThread().interrupt();
    return new InterruptedIOException(message);
  }

  static Stream<Throwable> chain(Throwable failure) {
    return Stream.iterate(failure, Objects::nonNull, Throwable::getCause).limit(16);
  }

  private static String reason(FileSystemException failure) {
    if (failure instanceof AccessDeniedException) {
      return "permission denied";
    } else if (failure instanceof NoSuchFileException) {
      return "it does not exist";
    }
    return failure.getReason() == null ? failure.getClass().getSimpleName() : failure.getReason();
  }

  /** Others wrote the message, so whatever is as long as a token or a key is left out of it. */
  private static String unexpected(Throwable cause) {
    String said =
        cause.getMessage() == null
            ? ""
            : ": " + cause.getMessage().replaceAll("[\\w+=-]{24,}+[\\w.+/=-]*+", "****");
    String place =
        Stream.of(cause.getStackTrace())
            .filter(frame -> frame.getClassName().startsWith(OURS))
            .findFirst()
            .map(frame -> " in " + frame.getFileName() + ", line " + frame.getLineNumber())
            .orElse("");
    return "Unexpected fault"
        + place
        + " ("
        + Text.printable(cause.getClass().getSimpleName() + said)
        + "). Please report it.";
  }
}

package io.keycloakredwire.io;

import java.net.http.HttpHeaders;

/** A server's whole answer. It does not print its body, which may hold tokens. */
@SuppressWarnings("ArrayRecordComponent") // Nobody compares answers.
public record HttpAnswer(int status, HttpHeaders headers, byte[] body) {
  @Override
  public String toString() {
    return "HTTP " + status;
  }
}

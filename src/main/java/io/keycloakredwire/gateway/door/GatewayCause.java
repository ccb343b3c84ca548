package io.keycloakredwire.gateway.door;

import io.keycloakredwire.protocol.WireName;
import java.util.stream.Stream;

/** Why the gateway itself turned a connection away, and what it tells the client. */
public enum GatewayCause implements WireName {
  TOO_MANY_CONNECTIONS("the gateway is at its limit of connections; try again later"),
  TOO_MANY_HANDSHAKES("too many unfinished handshakes; try again later"),
  TOO_MANY_FAILURES("too many failed handshakes from your address; wait a minute"),
  HANDSHAKE_TIMEOUT("the handshake took longer than 10 s"),
  SHUTTING_DOWN("the gateway is shutting down; connect again"),
  BAD_PREAMBLE(""),
  BAD_PROXY_HEADER(""),
  TLS_FAILED(""),
  CLIENT_CLOSED("");

  private final String reason;

  GatewayCause(String reason) {
    this.reason = reason;
  }

  /** Whether a handshake that ends for this cause does not count against the client's address. */
  static boolean isBlameless(String cause) {
    return Stream.of(TOO_MANY_HANDSHAKES, TOO_MANY_FAILURES, SHUTTING_DOWN)
        .anyMatch(each -> each.wireName().equals(cause));
  }

  /** Empty where the peer does not speak RedWire, or is gone. */
  public String reason() {
    return reason;
  }
}

package io.keycloakredwire.gateway.session;

import io.keycloakredwire.protocol.Cause;
import io.keycloakredwire.protocol.WireName;

/** The text of the Error frame that closes a connection whose access has ended. */
public final class EndReason {
  private EndReason() {}

  public static String of(String cause) {
    String why =
        WireName.find(Cause.values(), cause)
            .map(Cause::description)
            .orElse(
                cause.equals("outage_grace_over")
                    ? "Keycloak has been unavailable for too long to confirm it."
                    : "Connect again.");
    return of(cause, why);
  }

  static String of(String cause, String why) {
    return "access ended (" + cause + "): " + why;
  }
}

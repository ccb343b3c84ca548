package io.keycloakredwire.keycloak.handshake;

import io.keycloakredwire.keycloak.access.RealmContext;
import io.keycloakredwire.keycloak.settings.RealmNames;
import io.keycloakredwire.protocol.AuthMethod;
import io.keycloakredwire.protocol.StepFrame;
import io.keycloakredwire.protocol.StepRequest;

/**
 * The gateway behind a handshake step.
 *
 * <p>A SCRAM challenge decides nothing, and any stranger gets one through a gateway. So for that
 * step alone it is enough that the same token passed the whole check within the last second.
 */
final class HandshakeCaller {
  private final RealmContext context;
  private final GatewayCaller.Verified token;
  private boolean checked;

  /** Throws a 401 or 403 unless the gateway may at least ask for a challenge. */
  HandshakeCaller(RealmContext context) {
    this.context = context;
    token = GatewayCaller.verified(context);
    if (!token.mayHandshake().get()) {
      check();
    }
  }

  /** The gateway's client id. Throws a 401 or 403 unless it may send this step. */
  String allow(StepRequest step) {
    boolean asksForChallenge =
        step.frame() == StepFrame.AUTH_RESPONSE
            && step.method() == AuthMethod.SCRAM
            && step.state() == null
            && !step.refused();
    if (!checked && !asksForChallenge) {
      check();
    }
    return token.claims().getIssuedFor();
  }

  private void check() {
    try {
      GatewayCaller.require(context, token, RealmNames.HANDSHAKE_ROLE);
      checked = true;
    } finally {
      token.mayHandshake().set(checked);
    }
  }
}

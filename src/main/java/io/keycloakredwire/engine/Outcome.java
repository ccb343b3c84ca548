package io.keycloakredwire.engine;

import io.keycloakredwire.protocol.Frame;
import io.keycloakredwire.protocol.Identity;

/** What comes of one client frame. In each case the server sends the reply. */
public sealed interface Outcome {
  Frame reply();

  /** The handshake goes on with the client's next frame. */
  record Continue(Frame reply) implements Outcome {}

  /** The client is this identity, for as long as the grant holds. */
  record Accepted(Frame reply, Identity identity, Grant grant) implements Outcome {}

  /** The server closes the connection. The cause is for its log, never for the client. */
  record Refused(Frame reply, String cause) implements Outcome {
    /** Whether the realm could not be asked, so that the client is not to blame. */
    public boolean isOutage() {
      return cause.equals(LocalCause.REALM_UNAVAILABLE.wireName());
    }
  }
}

package io.keycloakredwire.gateway.relay;

/** A connection after AuthOk. Its methods run on the connection's event loop. */
public interface Session {
  /** Ends it at once, and tells the client why unless that would land inside another frame. */
  void end(String reason);
}

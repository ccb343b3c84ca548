package io.keycloakredwire.gateway.relay;

/** What serves a connection after AuthOk. Its methods run on the connection's event loop. */
public interface Conduit {
  /** Takes over what the client sends from now on. */
  void start();

  /** Ends it at once, and tells the client why unless that would land inside another frame. */
  void end(String reason);
}

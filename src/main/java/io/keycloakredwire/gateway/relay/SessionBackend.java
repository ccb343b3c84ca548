package io.keycloakredwire.gateway.relay;

/** What serves a connection after AuthOk. Its methods run on the connection's event loop. */
public interface SessionBackend {
  /** Takes over what the client sends from now on. */
  void start();

  /** Ends it at once, and tells the client why unless that would land inside another frame. */
  void end(String reason);

  /**
   * Runs the action once all that the client has sent is answered. It may do nothing, as in the
   * middle of a frame or while another such action waits, so call it again later.
   *
   * @param last whether to take no further frame from the client
   */
  default void whenAnswered(boolean last, Runnable action) {
    action.run();
  }
}

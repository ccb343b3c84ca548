package io.keycloakredwire.gateway.door;

/** What serves a client's socket at the moment. Any thread may call its methods. */
public interface ClientHandler {
  /** The gateway takes no more connections. One that has nothing under way may leave now. */
  default void drain() {}

  /** Ends the connection, in whatever stage it is, because the gateway stops. */
  void shutDown();
}

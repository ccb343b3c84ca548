package io.keycloakredwire.gateway.session;

import io.keycloakredwire.engine.Authenticator;
import io.keycloakredwire.gateway.net.Address;
import java.util.Optional;
import java.util.function.Supplier;

/** Tells the realm which connections are open, and ends those that it names. */
public final class ConnectionReports implements AutoCloseable {
  /** The supplier says why the gateway is not ready, if it is not. */
  public ConnectionReports(
      Authenticator realm, Sessions sessions, Supplier<Optional<String>> notReady) {}

  /** The address is where the gateway listens. */
  public void start(Address listening) {}

  @Override
  public void close() {}
}

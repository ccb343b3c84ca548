package io.keycloakredwire.keycloak.internals;

import java.util.concurrent.atomic.AtomicInteger;
import org.keycloak.common.ClientConnection;
import org.keycloak.models.KeycloakSession;
import org.keycloak.provider.Provider;
import org.keycloak.utils.KeycloakSessionUtil;

/**
 * The connection that Keycloak's brute-force protector is told of. It names the database client,
 * where Keycloak would record the gateway.
 *
 * <p>The protector works on another thread and signals no end, and its record shows field by field
 * before it is committed. But it asks for the address first, which reveals the session to wait for.
 */
public final class LoginReport implements ClientConnection {
  private final Thread reporter = Thread.currentThread();
  private final AtomicInteger openSessions = new AtomicInteger();
  private final String address;

  LoginReport(String address) {
    this.address = address;
  }

  /** Whether the protector has begun on this report and not yet committed it. */
  public boolean isUnderWay() {
    return openSessions.get() > 0;
  }

  @Override
  public String getRemoteHost() {
    KeycloakSession counting = KeycloakSessionUtil.getKeycloakSession();
    if (counting != null && !Thread.currentThread().equals(reporter)) {
      openSessions.incrementAndGet();
      Provider untilClosed = openSessions::decrementAndGet;
      counting.enlistForClose(untilClosed);
    }
    return address;
  }

  @Override
  public String getRemoteAddr() {
    return getRemoteHost();
  }

  @Override
  public int getRemotePort() {
    return 0;
  }

  @Override
  public String getLocalAddr() {
    return "";
  }

  @Override
  public int getLocalPort() {
    return 0;
  }
}

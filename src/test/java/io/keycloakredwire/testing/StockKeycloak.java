package io.keycloakredwire.testing;

import static org.assertj.core.api.Assertions.assertThat;

/**
 * One Keycloak as the manual has it run: no feature flag, no cache of logins, and ready for a
 * proxy. It ends with the test run.
 */
public final class StockKeycloak {
  public static final String USE_SESSION_CACHE = "KC_SPI_USER_SESSIONS__INFINISPAN__USE_CACHES";

  private static Keycloak server;

  private StockKeycloak() {}

  /** A server that {@code -Dkeycloak.url} names will do, if it lacks {@code declarative-ui}. */
  public static synchronized Keycloak shared() {
    if (server == null) {
      server =
          System.getProperty("keycloak.url") != null && !hasTabs(Keycloak.shared())
              ? Keycloak.shared()
              : new Distribution(Distribution.NEWEST, Child.freePort())
                  .with("KC_DB", "dev-file")
                  .with(USE_SESSION_CACHE, false)
                  .with("KC_PROXY_HEADERS", "xforwarded")
                  .start();
      assertThat(hasTabs(server)).isFalse();
    }
    return server;
  }

  private static boolean hasTabs(Keycloak keycloak) {
    return Http.call("GET", keycloak.url() + "/admin/serverinfo", keycloak.adminToken(), null)
        .ok()
        .get("features")
        .valueStream()
        .anyMatch(
            feature ->
                feature.get("name").asText().equals("DECLARATIVE_UI")
                    && feature.get("enabled").asBoolean());
  }
}

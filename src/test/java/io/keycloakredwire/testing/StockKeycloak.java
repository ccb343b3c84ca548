package io.keycloakredwire.testing;

import static org.assertj.core.api.Assertions.assertThat;

/** One Keycloak with no feature flag for all tests that need one. It ends with the test run. */
public final class StockKeycloak {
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

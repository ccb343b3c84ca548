package io.keycloakredwire.testing;

import dasniko.testcontainers.keycloak.KeycloakContainer;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReadWriteLock;
import java.util.concurrent.locks.ReentrantReadWriteLock;

/** A running Keycloak, and calls to its admin API. */
public final class Keycloak {
  public static final String ADMIN = "admin";
  public static final String ADMIN_PASSWORD = "test-admin-password";

  private static volatile Keycloak shared;

  private final String url;
  private final String managementUrl;

  /** A realm that comes or goes changes the admin's roles, which every other call reads. */
  private final ReadWriteLock adminRoles = new ReentrantReadWriteLock(true);

  private String token;
  private Instant tokenDue = Instant.MIN;

  public Keycloak(String url, String managementUrl) {
    this.url = url;
    this.managementUrl = managementUrl;
  }

  /**
   * The server of this test run, started on first use. {@code -Dkeycloak.url} names one that runs
   * already, as {@link Distribution#main} leaves it.
   */
  public static synchronized Keycloak shared() {
    if (shared == null) {
      String running = System.getProperty("keycloak.url");
      String runner = System.getProperty("keycloak.runner", "local");
      if (running != null) {
        shared = new Keycloak(running, System.getProperty("keycloak.management.url"));
      } else if (runner.equals("docker")) {
        shared = container();
      } else {
        String version = runner.equals("oldest") ? Distribution.OLDEST : Distribution.NEWEST;
        shared = Distribution.embedded(version).start();
        // The admin signs in often, and the next sign-in hashes the password anew.
        shared.admin("PUT", "/master", Map.of("passwordPolicy", QuickRealm.PASSWORD_POLICY)).ok();
      }
    }
    return shared;
  }

  private static Keycloak container() {
    KeycloakContainer container =
        new KeycloakContainer("quay.io/keycloak/keycloak:" + Distribution.NEWEST)
            .withAdminUsername(ADMIN)
            .withAdminPassword(ADMIN_PASSWORD)
            .withEnabledMetrics()
            .withFeaturesEnabled("declarative-ui")
            .withProviderLibsFrom(List.of(Distribution.PROVIDER.toFile()));
    container.start();
    return new Keycloak(container.getAuthServerUrl(), container.getMgmtServerUrl());
  }

  public String url() {
    return url;
  }

  public String managementUrl() {
    return managementUrl;
  }

  /** A call below {@code /admin/realms}, as the server's admin. */
  public Http.Answer admin(String method, String path, Object body) {
    boolean creates = method.equals("POST") && path.isEmpty();
    boolean deletes = method.equals("DELETE") && path.lastIndexOf('/') == 0;
    Lock lock = creates || deletes ? adminRoles.writeLock() : adminRoles.readLock();
    lock.lock();
    try {
      Http.Answer answer = Http.call(method, url + "/admin/realms" + path, adminToken(), body);
      if (creates && answer.status() == 201 && this == shared) {
        RealmSweep.note("/" + answer.createdId());
      }
      return answer;
    } finally {
      lock.unlock();
    }
  }

  /** Keeps all other calls of {@link #admin} out, for a program that creates a realm. */
  public void whileAlone(Runnable program) {
    adminRoles.writeLock().lock();
    try {
      program.run();
    } finally {
      adminRoles.writeLock().unlock();
    }
  }

  public synchronized String adminToken() {
    if (Instant.now().isAfter(tokenDue)) {
      token =
          Http.form(
                  url + "/realms/master/protocol/openid-connect/token",
                  "grant_type",
                  "password",
                  "client_id",
                  "admin-cli",
                  "username",
                  ADMIN,
                  "password",
                  ADMIN_PASSWORD)
              .ok()
              .get("access_token")
              .asText();
      tokenDue = Instant.now().plusSeconds(20);
    }
    return token;
  }
}

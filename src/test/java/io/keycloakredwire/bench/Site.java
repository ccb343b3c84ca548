package io.keycloakredwire.bench;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.keycloakredwire.testing.Child;
import io.keycloakredwire.testing.Distribution;
import io.keycloakredwire.testing.Postgres;
import io.keycloakredwire.testing.TestGateway;
import io.keycloakredwire.testing.TestRealm;
import io.keycloakredwire.testing.TestUser;
import io.keycloakredwire.testing.Unchecked;
import java.io.IOException;
import java.security.MessageDigest;
import java.time.Instant;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;

/** Keycloak in production mode on PostgreSQL, and a realm of many users and tenants. */
final class Site implements AutoCloseable {
  private final Postgres postgres = Postgres.start();
  private final Distribution keycloak;
  private final int users;
  private final TestRealm realm;
  private final TestUser template;
  private final String databasePassword;

  Site(int users, int tenants) throws IOException {
    this(users, tenants, "");
  }

  Site(int users, int tenants, String jvmOptions) throws IOException {
    this.users = users;
    keycloak = postgres.serve(new Distribution(Distribution.NEWEST, Child.freePort()), "postgres");
    keycloak.with(
        "JAVA_OPTS_APPEND", jvmOptions + " " + System.getProperty("bench.keycloak.options", ""));
    keycloak.with("JAVA_OPTS_KC_HEAP", "-Xms2g -Xmx2g");
    EmptyResource.install(keycloak);
    realm = TestRealm.stock(keycloak.start(), "tenant.source=group-attribute", "scram.iterations=");
    realm.update(
        "",
        Map.of(
            "bruteForceProtected",
            true,
            "eventsEnabled",
            false,
            "accessTokenLifespan",
            7200,
            "ssoSessionIdleTimeout",
            7200));
    // These users' logins only supply tokens, so their hash is made cheap.
    realm.update(
        "", Map.of("passwordPolicy", "hashAlgorithm(pbkdf2-sha256) and hashIterations(1)"));
    template = realm.addUser("template");
    databasePassword =
        realm
            .admin("POST", "/redwire" + template.path() + "/password", null)
            .ok()
            .get("password")
            .asText();
    populate(tenants);
    realm.admin("POST", "/clear-realm-cache", null).ok();
  }

  TestRealm realm() {
    return realm;
  }

  Distribution keycloak() {
    return keycloak;
  }

  /** Keycloak's JVM, which some releases of {@code kc.sh} start as a child. */
  ProcessHandle process() {
    ProcessHandle script = keycloak.child().process().toHandle();
    return script
        .descendants()
        .filter(each -> each.info().command().orElse("").endsWith("/java"))
        .findFirst()
        .orElse(script);
  }

  /** Each user has this database password, and the role write through a tenant's group. */
  String databasePassword() {
    return databasePassword;
  }

  /** As many users as asked, spread evenly over the realm. */
  List<TestUser> sample(int count) {
    return IntStream.range(0, count)
        .mapToObj(i -> String.valueOf(1 + i * (users / count)))
        .map(n -> new TestUser(realm, md5("u" + n), "user" + n, template.password()))
        .toList();
  }

  void sql(String statement) {
    postgres.sql(statement);
  }

  void expireKeys(TestUser user, Instant at) {
    postgres.sql(
        """
        UPDATE credential SET credential_data = jsonb_set(credential_data::jsonb, '{expires}', '"%s"')
          WHERE type = 'redwire-key' AND user_id = '%s'
        """
            .formatted(at, user.id()));
    // Any change takes the user out of Keycloak's cache.
    user.update(Map.of("lastName", "Expiring"));
  }

  /** A new user in the first tenant, with no role yet. */
  TestUser addUser(String name, String... roles) {
    TestUser user = realm.addUser(name, roles);
    realm.admin("PUT", user.path() + "/groups/" + md5("g1"), null).ok();
    return user;
  }

  /**
   * A gateway with its default JVM settings, whose limits for one address allow for a load test.
   */
  TestGateway gateway() {
    return new TestGateway(realm).optimising().options("--max-failures-per-address", 1_000_000);
  }

  @Override
  public void close() {
    keycloak.child().kill();
    postgres.close();
  }

  static String md5(String text) {
    return HexFormat.of()
        .formatHex(
            Unchecked.get(() -> MessageDigest.getInstance("MD5").digest(text.getBytes(UTF_8))));
  }

  /** By SQL, since the admin API would take an hour over 100,000 users. */
  private void populate(int tenants) {
    String sql =
        """
        INSERT INTO keycloak_group (id, name, parent_group, realm_id, type)
          SELECT md5('g' || n), 'g' || n, ' ', realm_id, 0 FROM :tenants, :template;
        INSERT INTO group_attribute (id, name, value, group_id)
          SELECT md5('a' || n), 'tenant', 't' || n, md5('g' || n) FROM :tenants;
        INSERT INTO group_role_mapping (role_id, group_id) SELECT ':role', md5('g' || n) FROM :tenants WHERE n > 1;
        INSERT INTO user_entity (id, username, email, email_constraint, email_verified, enabled,
            first_name, last_name, realm_id, created_timestamp, not_before)
          SELECT md5('u' || n), 'user' || n, n || '@example.test', n || '@example.test', true, true,
            'Test', 'User', realm_id, created_timestamp, 0 FROM :users, :template;
        INSERT INTO user_group_membership (group_id, user_id, membership_type)
          SELECT md5('g' || (2 + (n * 7 + n / 100) % (:count))), md5('u' || n), 'UNMANAGED' FROM :users;
        INSERT INTO user_role_mapping (role_id, user_id)
          SELECT role_id, md5('u' || n) FROM :users, user_role_mapping WHERE user_id = ':id';
        INSERT INTO credential (id, type, user_id, created_date, secret_data, credential_data, priority, version)
          SELECT md5(type || n), type, md5('u' || n), created_date, secret_data, credential_data, priority, 0
          FROM :users, credential WHERE user_id = ':id' AND type <> 'redwire-scram';
        ANALYZE
        """;
    postgres.sql(
        sql.replace(":tenants", "generate_series(1, " + (tenants + 1) + ") n")
            .replace(":count", String.valueOf(tenants))
            .replace(":users", "generate_series(1, " + users + ") n")
            .replace(":template", "(SELECT * FROM user_entity WHERE id = ':id') t")
            .replace(":role", realm.role("write").get("id").asText())
            .replace(":id", template.id()));
  }
}

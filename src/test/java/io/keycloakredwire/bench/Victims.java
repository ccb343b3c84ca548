package io.keycloakredwire.bench;

import com.fasterxml.jackson.databind.JsonNode;
import io.keycloakredwire.testing.Http;
import io.keycloakredwire.testing.TestRealm;
import io.keycloakredwire.testing.TestUser;
import io.keycloakredwire.testing.Unchecked;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.ThreadLocalRandom;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;

/** Each kind of change that ends one user's connection, for connections of any type. */
record Victims<T>(Site site, Function<TestUser, T> byPassword, Function<String, T> byToken) {
  /** A connection, and the change that must end it. */
  record Victim<T>(T connection, Runnable change) {}

  Map<String, Supplier<Victim<T>>> kinds() {
    Map<String, Supplier<Victim<T>>> kinds = new LinkedHashMap<>();
    forUser().forEach((name, kind) -> kinds.put(name, () -> kind.apply(newUser())));
    return kinds;
  }

  TestUser newUser() {
    return site.addUser("victim-" + UUID.randomUUID(), "write");
  }

  /** From before the admin's call until the wait ends, begun at any point of the check interval. */
  static double seconds(Runnable change, Runnable untilClosed) {
    Unchecked.run(() -> Thread.sleep(ThreadLocalRandom.current().nextInt(1000)));
    long start = System.nanoTime();
    change.run();
    untilClosed.run();
    return (System.nanoTime() - start) / 1e9;
  }

  private Map<String, Function<TestUser, Victim<T>>> forUser() {
    TestRealm realm = site.realm();
    Map<String, Consumer<TestUser>> ofUser = new LinkedHashMap<>();
    ofUser.put("user disabled", user -> user.update(Map.of("enabled", false)));
    ofUser.put("user deleted", user -> realm.admin("DELETE", user.path(), null).ok());
    ofUser.put("role taken", user -> user.revoke("write"));
    ofUser.put("database group given", user -> user.grant("payroll"));
    ofUser.put(
        "tenant taken",
        user -> realm.admin("DELETE", user.path() + "/groups/" + Site.md5("g1"), null).ok());
    ofUser.put("password changed", user -> user.withPassword("another password"));
    Map<String, Function<TestUser, Victim<T>>> kinds = new LinkedHashMap<>();
    ofUser.forEach(
        (name, change) ->
            kinds.put(
                name, user -> new Victim<>(byPassword.apply(user), () -> change.accept(user))));
    kinds.put(
        "logged out",
        user -> {
          String token = user.token();
          String session = "/sessions/" + TestRealm.claims(token).get("sid").asText();
          return new Victim<>(
              byToken.apply(token), () -> realm.admin("DELETE", session, null).ok());
        });
    kinds.put(
        "token revoked",
        user -> {
          String token = user.token();
          String url = realm.url() + "/protocol/openid-connect/revoke";
          return new Victim<>(
              byToken.apply(token), () -> Http.form(url, "client_id", "app", "token", token).ok());
        });
    kinds.put(
        "client disabled",
        user -> {
          String client = realm.addClient(user.name(), Map.of());
          String token = user.login(user.name(), "openid").get("access_token").asText();
          return new Victim<>(
              byToken.apply(token), () -> realm.update(client, Map.of("enabled", false)));
        });
    kinds.put(
        "API key deleted",
        user -> {
          JsonNode key = user.newKey(Map.of());
          String path = "/redwire" + user.path() + "/keys/" + key.get("id").asText();
          return new Victim<>(
              byToken.apply(key.get("key").asText()), () -> realm.admin("DELETE", path, null).ok());
        });
    return kinds;
  }
}

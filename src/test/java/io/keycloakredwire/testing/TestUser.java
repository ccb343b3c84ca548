package io.keycloakredwire.testing;

import com.fasterxml.jackson.databind.JsonNode;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.UUID;

/** A user of a {@link TestRealm}, with the password that it was made with. */
public record TestUser(TestRealm realm, String id, String name, String password) {
  public String path() {
    return "/users/" + id;
  }

  public void grant(String role) {
    realm.mapRole("POST", path(), role);
  }

  public void revoke(String role) {
    realm.mapRole("DELETE", path(), role);
  }

  public void update(Map<String, ?> fields) {
    realm.update(path(), fields);
  }

  public TestUser withPassword(String newPassword) {
    Object credential = Map.of("type", "password", "value", newPassword);
    realm.admin("PUT", path() + "/reset-password", credential).ok();
    return new TestUser(realm, id, name, newPassword);
  }

  /** The token endpoint's answer to a password grant. */
  public JsonNode login(String clientId, String scope) {
    return realm
        .tokenRequest(
            "grant_type", "password",
            "client_id", clientId,
            "username", name,
            "password", password,
            "scope", scope)
        .ok();
  }

  /** An access token from a new login. */
  public String token() {
    return login(TestRealm.APP, "openid").get("access_token").asText();
  }

  /** Creates an API key through the admin resource, and returns the answer. */
  public JsonNode newKey(Map<String, ?> fields) {
    Map<String, Object> key = new HashMap<>(Map.of("name", UUID.randomUUID().toString()));
    key.putAll(fields);
    return realm.admin("POST", "/redwire" + path() + "/keys", key).ok();
  }

  /** Gives them a lease, as the server's admin. */
  public JsonNode lease(String role, int seconds) {
    realm.role(role);
    return realm
        .admin(
            "POST",
            "/redwire" + path() + "/leases",
            Map.of("role", role, "seconds", seconds, "reason", "a test"))
        .ok();
  }

  public JsonNode scram() {
    return realm.scram(name, password);
  }

  public List<String> credentialTypes() {
    return realm.get(path() + "/credentials").findValuesAsText("type");
  }
}

package io.keycloakredwire.gateway.upstream.accounts;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.keycloakredwire.gateway.upstream.link.EngineException;
import io.keycloakredwire.gateway.upstream.link.EngineLink;
import io.keycloakredwire.gateway.upstream.link.HttpCall;
import io.keycloakredwire.protocol.Json;
import io.keycloakredwire.protocol.Role;
import io.keycloakredwire.protocol.Secret;
import java.time.Instant;
import java.util.HashSet;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;

/**
 * The engine's account calls, all blocking. There is none to delete an account or revoke a key: on
 * a production engine either hangs every sign-in until a restart.
 */
public final class AccountRoutes {
  private final EngineLink link;

  public record SignIn(Secret token, String role, Instant expires) {}

  public AccountRoutes(EngineLink link) {
    this.link = link;
  }

  /** Empty for a wrong password, and for an unknown name too. */
  public Optional<SignIn> signIn(AccountName account, Secret password) throws EngineException {
    HttpCall.Answer answer = link.call("POST", "/auth/login", null, body(account, password));
    if (answer.status() == 401) {
      return Optional.empty();
    }
    JsonNode json = answer.ok("a sign-in");
    return Optional.of(
        new SignIn(
            secret(json, "token"),
            json.path("role").asText(),
            Instant.ofEpochMilli(json.path("expires_at").asLong())));
  }

  /** Does nothing if the account exists. */
  public void create(AccountName account, Secret password) throws EngineException {
    create(account, account.role(), password);
  }

  public void create(AccountName account, Role role, Secret password) throws EngineException {
    JsonNode body = body(account, password).put("role", role.wireName());
    HttpCall.Answer answer = link.call("POST", "/v1/_admin/users", link.adminToken(), body);
    if (answer.status() != 400
        || !answer.json().path("error").asText().contains("already exists")) {
      answer.ok("the creation of " + account);
    }
  }

  Secret createReadKey(AccountName account, Secret token) throws EngineException {
    JsonNode body =
        Json.object()
            .put("username", account.name())
            .put("name", "redwire-read")
            .put("role", "read");
    return secret(link.call("POST", "/auth/api-keys", token, body).ok("a new key"), "key");
  }

  /** An account's role, as an admin account sees it. Empty if there is no such account. */
  public Optional<String> roleOf(AccountName account, Secret token) throws EngineException {
    String path = "/auth/users?tenant=" + requireNonNullElse(account.tenant(), "");
    for (JsonNode user :
        link.call("GET", path, token, null).ok("the list of accounts").path("users")) {
      if (account.name().equals(user.path("username").textValue())
          && Objects.equals(account.tenant(), user.path("tenant_id").textValue())) {
        return Optional.of(user.path("role").asText());
      }
    }
    return Optional.empty();
  }

  /** The ids of all policies. */
  public Set<String> policies() throws EngineException {
    HttpCall.Answer answer = link.call("GET", "/admin/policies", link.adminToken(), null);
    if (answer.status() == 401 || answer.status() == 403) {
      throw new EngineException(
          EngineException.Kind.ENGINE_UNSAFE,
          "The engine refuses REDWIRE_ENGINE_TOKEN. Set it to the engine's RED_ADMIN_TOKEN.");
    }
    return ids(answer.ok("the list of policies").path("items"));
  }

  /** The ids of the policies that reach an account. */
  public Set<String> policiesOf(String segment) throws EngineException {
    String path = "/admin/users/" + segment + "/effective-permissions";
    return ids(
        link.call("GET", path, link.adminToken(), null)
            .ok("an account's policies")
            .path("policies"));
  }

  public void setMember(String segment, String group, boolean member) throws EngineException {
    String path = "/admin/users/" + segment + "/groups/" + group;
    link.call(member ? "PUT" : "DELETE", path, link.adminToken(), null).ok("a change of groups");
  }

  private static Set<String> ids(JsonNode items) {
    Set<String> ids = new HashSet<>();
    items.forEach(item -> ids.add(item.path("id").asText()));
    return ids;
  }

  private static Secret secret(JsonNode json, String key) throws EngineException {
    String value = json.path(key).asText();
    if (!value.matches("[!-~]+")) {
      throw new EngineException(
          EngineException.Kind.ENGINE_UNAVAILABLE, "The engine's answer has no usable " + key);
    }
    return new Secret(value);
  }

  private static ObjectNode body(AccountName account, Secret password) {
    return Json.object()
        .put("username", account.name())
        .put("password", password.reveal())
        .put("tenant_id", account.tenant());
  }
}

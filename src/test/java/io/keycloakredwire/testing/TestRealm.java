package io.keycloakredwire.testing;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.keycloakredwire.engine.Following;
import java.net.URLEncoder;
import java.time.Instant;
import java.util.Base64;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Stream;

/** A realm of one test's own, with RedWire enabled, and the calls that tests make to it. */
public final class TestRealm {
  /** A public client with the scope {@code redwire} that takes passwords. */
  public static final String APP = "app";

  public static final String PEER = "192.0.2.7";

  private static final Map<String, Following> FOLLOWERS = new ConcurrentHashMap<>();

  private final Keycloak server;
  private final String name;
  private boolean changesSilently;
  private String engineToken;
  private Instant engineTokenDue = Instant.MIN;

  /** A view of a realm that exists. */
  public TestRealm(Keycloak server, String name) {
    this.server = server;
    this.name = name;
  }

  /** On the shared server, with account passwords allowed. Settings come as {@code key=value}. */
  public static TestRealm create(String... settings) {
    return create(Keycloak.shared(), settings);
  }

  /** Its passwords have a cheap hash, and it signs with the same RSA key as the others. */
  public static TestRealm create(Keycloak server, String... settings) {
    return withoutRedWire(server).enable(settings);
  }

  /** With Keycloak's own defaults: Argon2, and keys that no other realm has. */
  public static TestRealm stock(Keycloak server, String... settings) {
    return add(server, Map.of()).enable(settings);
  }

  public static TestRealm withoutRedWire(Keycloak server) {
    return add(server, QuickRealm.FIELDS);
  }

  private static TestRealm add(Keycloak server, Map<String, Object> fields) {
    String name = "r" + UUID.randomUUID().toString().substring(0, 8);
    Map<String, Object> realm = new HashMap<>(fields);
    realm.putAll(Map.of("realm", name, "enabled", true, "eventsEnabled", true));
    server.admin("POST", "", realm).ok();
    return new TestRealm(server, name);
  }

  private TestRealm enable(String... settings) {
    Stream<String> usual =
        Stream.of("enabled=true", "scram.account-password=true", "scram.iterations=4096");
    set(Stream.concat(usual, Stream.of(settings)).toArray(String[]::new));
    addClient(APP, Map.of());
    return this;
  }

  public Keycloak server() {
    return server;
  }

  public String name() {
    return name;
  }

  public String url() {
    return server.url() + "/realms/" + name;
  }

  public Http.Answer admin(String method, String path, Object body) {
    return server.admin(method, "/" + name + path, body);
  }

  public JsonNode get(String path) {
    return admin("GET", path, null).ok();
  }

  /** Changes RedWire settings, given as {@code key=value}. */
  public void set(String... settings) {
    Map<String, String> changes = new HashMap<>();
    Stream.of(settings).map(s -> s.split("=", 2)).forEach(pair -> changes.put(pair[0], pair[1]));
    admin("PUT", "/redwire", changes).ok();
  }

  /** Changes some fields of what is at an admin path; "" is the realm itself. */
  public void update(String path, Map<String, ?> fields) {
    ObjectNode whole = path.isEmpty() ? Http.JSON.createObjectNode() : (ObjectNode) get(path);
    admin("PUT", path, whole.setAll((ObjectNode) Http.JSON.valueToTree(fields))).ok();
  }

  /** A user with a complete profile, a password and these roles of the client {@code redwire}. */
  public TestUser addUser(String username, String... roles) {
    String password = "pw-" + UUID.randomUUID();
    Map<String, Object> user =
        Map.of(
            "username",
            username,
            "enabled",
            true,
            "firstName",
            "Test",
            "lastName",
            "User",
            "email",
            UUID.randomUUID() + "@example.test",
            "emailVerified",
            true,
            "credentials",
            List.of(Map.of("type", "password", "value", password)));
    TestUser added =
        new TestUser(this, admin("POST", "/users", user).createdId(), username, password);
    Stream.of(roles).forEach(added::grant);
    return added;
  }

  /** A public client with the scope {@code redwire} and the password grant; returns its path. */
  public String addClient(String clientId, Map<String, ?> overrides) {
    Map<String, Object> client = new HashMap<>();
    client.putAll(Map.of("clientId", clientId, "publicClient", true));
    client.put("directAccessGrantsEnabled", true);
    client.put("defaultClientScopes", List.of("basic", "profile", "roles", "redwire"));
    client.put("optionalClientScopes", List.of("offline_access", "organization"));
    client.putAll(overrides);
    return "/clients/" + admin("POST", "/clients", client).createdId();
  }

  /** The service account of a new client, whose secret stands as its password. */
  public TestUser addService(String clientId, String... roles) {
    String secret = UUID.randomUUID().toString();
    String path =
        addClient(
            clientId,
            Map.of("publicClient", false, "serviceAccountsEnabled", true, "secret", secret));
    JsonNode user = get(path + "/service-account-user");
    TestUser account =
        new TestUser(this, user.get("id").asText(), user.get("username").asText(), secret);
    Stream.of(roles).forEach(account::grant);
    return account;
  }

  public String clientPath(String clientId) {
    return "/clients/" + get("/clients?clientId=" + clientId).get(0).get("id").asText();
  }

  /** A role of the client {@code redwire}, made if it is missing. */
  public JsonNode role(String role) {
    String roles = clientPath("redwire") + "/roles";
    String path = roles + "/" + URLEncoder.encode(role, UTF_8).replace("+", "%20");
    if (admin("GET", path, null).status() == 404) {
      admin("POST", roles, Map.of("name", role)).ok();
    }
    return get(path);
  }

  /** Replaces the attributes of a role of the client {@code redwire}, as the admin console does. */
  public void listTables(String role, Map<String, String> tablesByAction) {
    Map<String, List<String>> attributes = new HashMap<>();
    tablesByAction.forEach((action, tables) -> attributes.put(action, List.of(tables)));
    admin(
            "PUT",
            "/roles-by-id/" + role(role).get("id").asText(),
            Map.of("name", role, "attributes", attributes))
        .ok();
  }

  /** POST gives a role of the client {@code redwire} to a user or group; DELETE takes it. */
  public void mapRole(String method, String holderPath, String role) {
    JsonNode found = role(role);
    String path = holderPath + "/role-mappings/clients/" + found.get("containerId").asText();
    admin(method, path, List.of(found)).ok();
  }

  public Http.Answer tokenRequest(String... fields) {
    return Http.form(url() + "/protocol/openid-connect/token", fields);
  }

  public Http.Answer refresh(String clientId, JsonNode tokens) {
    return tokenRequest(
        "grant_type",
        "refresh_token",
        "client_id",
        clientId,
        "refresh_token",
        tokens.get("refresh_token").asText());
  }

  public String serviceToken(String clientId, String secret) {
    return tokenRequest(
            "grant_type", "client_credentials", "client_id", clientId, "client_secret", secret)
        .ok()
        .get("access_token")
        .asText();
  }

  public String gatewaySecret() {
    return get(clientPath("redwire-gateway") + "/client-secret").get("value").asText();
  }

  /** A token of the gateway's service account. */
  public synchronized String engineToken() {
    if (Instant.now().isAfter(engineTokenDue)) {
      engineToken = serviceToken("redwire-gateway", gatewaySecret());
      engineTokenDue = Instant.now().plusSeconds(30);
    }
    return engineToken;
  }

  public synchronized void renewEngineToken() {
    engineTokenDue = Instant.MIN;
  }

  /** One handshake step, as an engine sends it; the fields come as names and values in turn. */
  public JsonNode step(String frame, String payload, String... fields) {
    Map<String, Object> step =
        new HashMap<>(Map.of("frame", frame, "payload", payload, "bounds", true));
    step.put("peer", PEER);
    for (int i = 0; i < fields.length; i += 2) {
      step.put(fields[i], fields[i + 1]);
    }
    return Http.call("POST", url() + "/redwire/handshake", engineToken(), step).ok();
  }

  /** The last step's answer in a SCRAM handshake, as RedDB's drivers run it. */
  public JsonNode scram(String username, String password) {
    DriverScram client = new DriverScram(username, password);
    JsonNode challenge = step("auth_response", client.first(), "method", "scram-sha-256");
    if (!challenge.has("state")) {
      return challenge;
    }
    String last = client.last(challenge.get("payload").asText());
    return step("auth_response", last, "state", challenge.get("state").asText());
  }

  public JsonNode bearer(String token) {
    return step("auth_response", "{\"token\":\"" + token + "\"}", "method", "bearer");
  }

  /** "ok" for an AuthOk, else the cause of the refusal. */
  public static String outcome(JsonNode answer) {
    return answer.get("frame").asText().equals("auth_ok") ? "ok" : answer.get("cause").asText();
  }

  /**
   * "holds", or why the grant of an AuthOk answer has ended. An engine that follows the notices
   * must come to the same, for a grant that was seen to hold before.
   */
  public String grantState(JsonNode accepted) {
    String grant = accepted.get("grant").asText();
    return FOLLOWERS
        .computeIfAbsent(url(), url -> new Following(url, this::gatewaySecret))
        .agree(grant, () -> fullCheck(grant), changesSilently);
  }

  private String fullCheck(String grant) {
    Object body = Map.of("grants", List.of(grant));
    JsonNode report = Http.call("POST", url() + "/redwire/grants/check", engineToken(), body).ok();
    assertThat(report.path("unknown")).as("grants that the realm could not judge").isEmpty();
    return report.get("ended").path(0).path("reason").asText("holds");
  }

  /** Sets the attributes of a role of the client {@code redwire}, as names and values in turn. */
  public void describeRole(String role, String... attributes) {
    ObjectNode found = (ObjectNode) role(role);
    ObjectNode values = found.putObject("attributes");
    for (int i = 0; i < attributes.length; i += 2) {
      values.putArray(attributes[i]).add(attributes[i + 1]);
    }
    admin("PUT", "/roles-by-id/" + found.get("id").asText(), found).ok();
  }

  /** Lets {@link #grantState} take the slow round for changes that announce nothing. */
  public void expectSilentChanges() {
    changesSilently = true;
  }

  /** The claims of a JWT, unchecked. */
  public static ObjectNode claims(String jwt) {
    byte[] json = Base64.getUrlDecoder().decode(jwt.split("\\.")[1]);
    return (ObjectNode) Unchecked.get(() -> Http.JSON.readTree(json));
  }
}

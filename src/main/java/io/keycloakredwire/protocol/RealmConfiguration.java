package io.keycloakredwire.protocol;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.util.Collections;
import java.util.EnumSet;
import java.util.Set;

/** The answer of {@code GET /configuration}. */
public record RealmConfiguration(
    String issuer,
    String audience,
    Set<AuthMethod> authMethods,
    String roleClaim,
    String tenantClaim,
    boolean tenantRequired,
    String cliClientId) {
  /** Where the realm's keys are, below its URL. */
  public static final String KEYS_PATH = "/protocol/openid-connect/certs";

  public static RealmConfiguration fromJson(JsonNode json) throws MalformedException {
    Set<AuthMethod> methods = EnumSet.noneOf(AuthMethod.class);
    for (String name : Json.texts(json, "auth_methods")) {
      AuthMethod.of(name).ifPresent(methods::add);
    }
    return new RealmConfiguration(
        Json.text(json, "issuer"),
        Json.text(json, "audience"),
        Collections.unmodifiableSet(methods),
        Json.text(json, "role_claim"),
        Json.text(json, "tenant_claim"),
        json.path("tenant_required").asBoolean(true),
        Json.text(json, "cli_client_id"));
  }

  public ObjectNode toJson() {
    ObjectNode json =
        Json.object()
            .put("issuer", issuer)
            .put("jwks_uri", issuer + KEYS_PATH)
            .put("audience", audience);
    json.putArray("versions").add(Hello.VERSION);
    json.set("auth_methods", Json.array(AuthMethod.names(authMethods)));
    return json.put("role_claim", roleClaim)
        .put("tenant_claim", tenantClaim)
        .put("tenant_required", tenantRequired)
        .put("cli_client_id", cliClientId)
        .put("handshake_endpoint", issuer + "/redwire/handshake");
  }
}

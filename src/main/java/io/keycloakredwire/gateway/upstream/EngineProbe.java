package io.keycloakredwire.gateway.upstream;

import com.fasterxml.jackson.databind.JsonNode;
import io.keycloakredwire.gateway.net.Address;
import io.keycloakredwire.protocol.Json;
import io.keycloakredwire.protocol.MalformedException;
import io.keycloakredwire.protocol.Secret;
import java.io.IOException;
import java.util.Arrays;
import java.util.UUID;

/** Finds out whether an engine can be trusted with the gateway's users, by trying it. */
final class EngineProbe {
  private static final String TENANT = "redwire-probe";
  private static final String WHO =
      "SELECT CURRENT_USER() AS u, CURRENT_TENANT() AS t, CURRENT_ROLE() AS r";

  private EngineProbe() {}

  /** Throws ENGINE_UNSAFE for an engine that fails, and ENGINE_UNAVAILABLE for one out of reach. */
  static void run(EngineApi api, Address wire, ShadowSecrets secrets) throws EngineException {
    try {
      for (Secret token : Arrays.asList(null, new Secret("rs_" + UUID.randomUUID()))) {
        try (EngineSql stranger = new EngineSql()) {
          if (stranger.open(wire, token)) {
            throw unsafe(
                wire, "lets anyone in without authentication. Start it with --require-auth.");
          }
        }
      }
      api.policies();
      checkIdentity(api, wire, secrets);
    } catch (MalformedException e) {
      throw unsafe(wire, "does not speak RedWire: " + e.getMessage() + ". Check the port.");
    } catch (IOException e) {
      throw EngineException.of(e);
    }
  }

  /** What to run on an engine that gives access by policies alone, and has none of ours. */
  static String policyAdvice() {
    return """
        Its policies decide access, and none is named 'redwire' or 'redwire-GROUP', so Keycloak \
        users can do nothing yet. As the engine's admin, with your own tables, run:
          CREATE POLICY 'redwire' AS '{"id":"redwire","version":1,"statements":[{"effect":"allow",\
        "actions":["select","insert","update","delete"],"resources":["table:example"]}]}'
          ATTACH POLICY 'redwire' TO GROUP "redwire"
        """;
  }

  private static void checkIdentity(EngineApi api, Address wire, ShadowSecrets secrets)
      throws IOException, MalformedException {
    // Named after the secret, so that a gateway with a new secret does not find it taken.
    String mark =
        ShadowSecrets.password(secrets.current(), new AccountName("", TENANT, "")).fingerprint();
    AccountName account = new AccountName("probe", TENANT, "PROBE:" + mark.substring(0, 8));
    Secret token = ShadowAccount.signInOrCreate(api, account, null, secrets).token();
    try (EngineSql probe = new EngineSql()) {
      if (!probe.open(wire, token)) {
        throw unsafe(wire, "refuses a token from its HTTP port. Are both ports one engine's?");
      }
      JsonNode seen = probe.query(WHO).orElse(Json.object());
      if (!seen.path("u").asText().equals(account.name())
          || !seen.path("t").asText().equals(TENANT)
          || !seen.path("r").asText().equals(account.role().wireName())) {
        throw unsafe(
            wire,
            "ignores the connection's identity, so roles and tenants would not hold. RedDB up to"
                + " 1.23.2 does that; upgrade it.");
      }
    }
  }

  private static EngineException unsafe(Address wire, String problem) {
    return new EngineException(
        EngineException.Kind.ENGINE_UNSAFE, "The engine at " + wire + " " + problem);
  }
}

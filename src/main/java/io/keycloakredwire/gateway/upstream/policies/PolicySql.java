package io.keycloakredwire.gateway.upstream.policies;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.keycloakredwire.gateway.upstream.accounts.PolicyNames;
import io.keycloakredwire.gateway.upstream.link.EngineException;
import io.keycloakredwire.protocol.Json;
import io.keycloakredwire.protocol.MalformedException;
import io.keycloakredwire.protocol.TableRights;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;

/** The statements about policies that the gateway runs, or tells the operator to run. */
public final class PolicySql {
  /** The engine's limit for one statement of a policy. */
  private static final int MAX_RESOURCES = 50;

  /** What JOINs, CTEs and SHOW COLLECTIONS need, besides the tables themselves. */
  static final List<String> FOR_QUERIES =
      List.of("database:*", "table:__cte_*", "table:red.collections");

  /** What DESCRIBE and its like need. The gateway passes them only for a table that is open. */
  static final List<String> FOR_DESCRIPTIONS =
      List.of(
          "table:red.describe",
          "table:red.columns",
          "table:red.show_indexes",
          "table:red.show_create");

  /** Denies everyone all tables while the mode changes. */
  static final String MIGRATION = "keycloak-redwire-migration";

  /** The first row of SHOW POLICIES, which holds the mode. */
  public static final String MODE_ROW = "<enforcement_mode>";

  private static final String ADMIN = "keycloak-redwire-admin";

  private PolicySql() {}

  /** A policy's statements: for each action, the resources that it is allowed on. */
  static ArrayNode allowing(Map<String, List<String>> resources) {
    ArrayNode statements = Json.object().arrayNode();
    resources.forEach(
        (action, all) -> {
          for (int from = 0; from < all.size(); from += MAX_RESOURCES) {
            statements.add(
                statement(
                    "allow",
                    List.of(action),
                    all.subList(from, Math.min(all.size(), from + MAX_RESOURCES))));
          }
        });
    return statements;
  }

  /** Creates a policy, or replaces it in place. The id holds nothing that needs quoting. */
  public static String create(String id, JsonNode statements) {
    JsonNode policy = Json.object().put("id", id).put("version", 1).set("statements", statements);
    return "CREATE POLICY '"
        + id
        + "' AS '"
        + policy.toString().replace("\\", "\\\\").replace("'", "''")
        + "'";
  }

  static String attach(String policy, String group) {
    return "ATTACH POLICY '" + policy + "' TO GROUP \"" + group + "\"";
  }

  static String drop(String policy) {
    return "DROP POLICY '" + policy + "'";
  }

  static List<String> example() {
    ArrayNode statements = Json.object().arrayNode();
    statements.add(statement("allow", TableRights.ACTIONS, List.of("table:example")));
    statements.add(statement("allow", List.of("select"), FOR_QUERIES));
    return List.of(
        create(PolicyNames.BASE, statements), attach(PolicyNames.BASE, PolicyNames.BASE));
  }

  /**
   * Makes policies alone decide. The engine refuses that while any account would fall from its role
   * to no decision at all, so for that moment everyone is denied outright.
   */
  public static List<String> migration(String admin) {
    ArrayNode all = Json.object().arrayNode().add(statement("allow", List.of("*"), List.of("*")));
    ArrayNode none =
        Json.object().arrayNode().add(statement("deny", List.of("*"), List.of("table:*")));
    return List.of(
        create(ADMIN, all),
        "ATTACH POLICY '" + ADMIN + "' TO USER " + quoted(admin),
        create(MIGRATION, none),
        "ATTACH POLICY '" + MIGRATION + "' TO GROUP \"__public__\"",
        "MIGRATE POLICY MODE TO 'policy_only'",
        drop(MIGRATION));
  }

  public static String quoted(String name) {
    return '"' + name.replace("\\", "\\\\").replace("\"", "\"\"") + '"';
  }

  /** For advice: each statement on an indented line of its own. */
  public static String lines(List<String> statements) {
    return statements.stream().map(sql -> "\n  " + sql).collect(Collectors.joining());
  }

  private static ObjectNode statement(String effect, List<String> actions, List<String> resources) {
    ObjectNode statement = Json.object().put("effect", effect);
    statement.set("actions", Json.array(actions));
    return statement.set("resources", Json.array(resources));
  }

  /** What to run on an engine that gives access by policies alone, and has none of ours. */
  public static String advice() {
    return "Its policies decide access, and none is named 'redwire' or 'redwire-GROUP', so Keycloak users can do nothing yet."
        + " Start the gateway with --manage-policies, or as the engine's admin, with your own tables, run:"
        + lines(example());
  }

  /** The rows of SHOW POLICIES as documents, by id. */
  public static Map<String, JsonNode> documents(List<JsonNode> rows) throws EngineException {
    Map<String, JsonNode> documents = new HashMap<>();
    try {
      for (JsonNode row : rows) {
        documents.put(row.path("id").asText(), Json.parse(row.path("json").asText()));
      }
    } catch (MalformedException e) {
      throw new EngineException(
          EngineException.Kind.ENGINE_UNAVAILABLE, "It lists its policies in an unknown form.");
    }
    return documents;
  }

  public static boolean isPolicyOnly(JsonNode mode) {
    return mode.path("enforcement_mode").asText().equals("policy_only");
  }
}

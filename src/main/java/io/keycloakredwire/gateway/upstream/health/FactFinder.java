package io.keycloakredwire.gateway.upstream.health;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import io.keycloakredwire.gateway.statement.EngineFacts;
import io.keycloakredwire.gateway.statement.Waiver;
import io.keycloakredwire.gateway.upstream.accounts.AccountName;
import io.keycloakredwire.gateway.upstream.accounts.AccountRoutes;
import io.keycloakredwire.gateway.upstream.accounts.OwnAccount;
import io.keycloakredwire.gateway.upstream.link.EngineException;
import io.keycloakredwire.gateway.upstream.link.EngineLink;
import io.keycloakredwire.gateway.upstream.link.HttpCall;
import io.keycloakredwire.gateway.upstream.policies.PolicySql;
import io.keycloakredwire.protocol.Json;
import io.keycloakredwire.protocol.Text;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;

/**
 * Asks one process of an engine for its {@link EngineFacts}, again and again. One thread at a time.
 */
public final class FactFinder {

  private static final String ALTERED = "updated_at_unix_ms";

  private final EngineLink link;
  private final OwnAccount probe;
  private final @Nullable OwnAccount admin;
  private final EngineStateFile memory;
  private final boolean remembers;
  private final long started;
  private boolean hasPolicies;
  private boolean policyOnly;

  /**
   * The tables with row security that are not yet known to have kept it. Null before the first
   * look.
   */
  private @Nullable Set<String> doubtful;

  /** For a gateway. With the admin's account it sees row policies more exactly. */
  public FactFinder(
      EngineLink link, OwnAccount probe, @Nullable OwnAccount admin, EngineStateFile memory)
      throws EngineException {
    this(link, probe, admin, memory, true);
  }

  /** One that does not remember only reads the memory. */
  public FactFinder(
      EngineLink link,
      OwnAccount probe,
      @Nullable OwnAccount admin,
      EngineStateFile memory,
      boolean remembers)
      throws EngineException {
    this.link = link;
    this.probe = probe;
    this.admin = admin;
    this.memory = memory;
    this.remembers = remembers;
    this.started =
        link.call("GET", "/health/ready", null, null)
            .ok("its start time")
            .path("ready_at_unix_ms")
            .asLong(1);
  }

  public EngineFacts find() throws EngineException {
    Set<String> policies = new AccountRoutes(link).policies();
    List<EngineFacts.Fault> faults = new ArrayList<>(policyFaults(policies));
    Map<String, String> tenantColumns = new TreeMap<>();
    settings("tenant_tables")
        .forEach(
            (key, value) -> {
              if (key.endsWith(".column") && value.isTextual() && !value.asText().equals("NULL")) {
                tenantColumns.put(
                    key.substring(0, key.length() - ".column".length()), value.asText());
              }
            });
    Set<String> rowPolicyTables = new TreeSet<>();
    settings("rls.enabled")
        .forEach(
            (table, value) -> {
              if (value.asBoolean() && !tenantColumns.containsKey(table)) {
                rowPolicyTables.add(table);
              }
            });
    Set<String> lost = lostRowPolicies(rowPolicyTables);
    if (!lost.isEmpty()) {
      faults.add(
          new EngineFacts.Fault(
              Waiver.LOST_ROW_POLICIES,
              "It has lost its row policies in a restart, so every row of "
                  + Text.printable(String.join(", ", lost))
                  + " is open. As its admin, run your CREATE POLICY … ON statements again, and then:"
                  + PolicySql.lines(
                      lost.stream()
                          .map(
                              table ->
                                  "ALTER TABLE "
                                      + Text.printable(table)
                                      + " ENABLE ROW LEVEL SECURITY")
                          .toList())));
    }
    return new EngineFacts(
        hasPolicies, Set.copyOf(policies), tenantColumns, rowPolicyTables, faults);
  }

  /** Each collection's entry, by its name. The catalog takes a production engine some 60 ms. */
  public static Map<String, JsonNode> collections(EngineLink link, OwnAccount account)
      throws EngineException {
    HttpCall.Answer stored = link.call("GET", "/physical/metadata", account.token(), null);
    JsonNode entries =
        stored.status() == 404
            ? link.call("GET", "/catalog", account.token(), null)
                .ok("the list of collections")
                .path("collections")
            : stored.ok("the list of collections").path("collection_contracts");
    Map<String, JsonNode> declared = new HashMap<>();
    entries.forEach(entry -> declared.put(entry.path("name").asText(), entry));
    return declared;
  }

  /** When a table was last altered, or 0 if the engine does not say. */
  private long alteredAt(String table, JsonNode entry) throws EngineException {
    JsonNode contract =
        entry.has(ALTERED) || !table.codePoints().allMatch(AccountName::fitsPath)
            ? entry
            : link.call("GET", "/collections/" + table + "/schema", probe.token(), null)
                .json()
                .path("contract");
    return contract.path(ALTERED).asLong();
  }

  /** The settings below a key, by the rest of their dotted names. */
  public static Map<String, JsonNode> settings(EngineLink link, OwnAccount account, String key)
      throws EngineException {
    HttpCall.Answer answer = link.call("GET", "/config/" + key, account.token(), null);
    Map<String, JsonNode> leaves = new HashMap<>();
    if (answer.status() != 404) {
      flatten("", answer.ok("the setting " + key).path("value"), leaves);
    }
    return leaves;
  }

  private Map<String, JsonNode> settings(String key) throws EngineException {
    return settings(link, probe, key);
  }

  private static void flatten(String path, JsonNode value, Map<String, JsonNode> leaves) {
    if (value.isObject()) {
      value
          .properties()
          .forEach(
              child ->
                  flatten(
                      path.isEmpty() ? child.getKey() : path + "." + child.getKey(),
                      child.getValue(),
                      leaves));
    } else {
      leaves.put(path, value);
    }
  }

  private List<EngineFacts.Fault> policyFaults(Set<String> policies) throws EngineException {
    // No statement leads back from this mode.
    if (!policyOnly && (doubtful == null || hasPolicies || !policies.isEmpty())) {
      List<JsonNode> rows =
          link.query(
                  probe.token(), "SHOW POLICIES FOR USER " + PolicySql.quoted(probe.name().name()))
              .orElse(List.of());
      policyOnly =
          PolicySql.isPolicyOnly(
              PolicySql.documents(rows).getOrDefault(PolicySql.MODE_ROW, Json.object()));
    }
    if (!hasPolicies) {
      OptionalLong had = memory.hadPolicies();
      hasPolicies = !policies.isEmpty() || had.equals(OptionalLong.of(started));
      if (hasPolicies && remembers) {
        memory.hasPolicies(started);
      } else if (!hasPolicies && had.isPresent()) {
        return List.of(
            new EngineFacts.Fault(
                Waiver.LOST_POLICIES,
                "It had policies and has lost them in a restart, so every table is open. Start the gateway with --manage-policies. If it is meant to have none, delete "
                    + memory.file()
                    + ". Otherwise run these as its admin, and then your own CREATE POLICY and ATTACH POLICY statements:"
                    + PolicySql.lines(PolicySql.migration("root"))));
      }
    }
    return hasPolicies && !policyOnly
        ? List.of(
            new EngineFacts.Fault(
                Waiver.POLICY_MODE,
                "It has policies, but its mode legacy_rbac leaves a table open unless one denies it. Start the gateway with --manage-policies, or as its admin run:"
                    + PolicySql.lines(PolicySql.migration("root"))))
        : List.of();
  }

  /** The engine stores which tables have row security, and after a restart applies it to none. */
  private Set<String> lostRowPolicies(Set<String> tables) throws EngineException {
    // A table that gets it later has got it from this process.
    Set<String> lost = new TreeSet<>(doubtful == null ? tables : doubtful);
    lost.retainAll(tables);
    if (!lost.isEmpty()) {
      Map<String, JsonNode> declared = collections(link, probe);
      Optional<List<JsonNode>> live = Optional.empty();
      if (admin != null || !hasPolicies) {
        live = link.query((admin != null ? admin : probe).token(), "SELECT * FROM red.policies");
      }
      lost.retainAll(declared.keySet());
      if (live.isPresent()) {
        live.get().stream()
            .filter(row -> row.path("enabled").asBoolean() && row.path("predicate").isTextual())
            .forEach(row -> lost.remove(row.path("collection").asText()));
      } else {
        // Policies hide the live state from the probe. Turning row security on alters the table.
        for (String table : List.copyOf(lost)) {
          if (alteredAt(table, requireNonNull(declared.get(table))) >= started) {
            lost.remove(table);
          }
        }
      }
    }
    doubtful = lost;
    return lost;
  }
}

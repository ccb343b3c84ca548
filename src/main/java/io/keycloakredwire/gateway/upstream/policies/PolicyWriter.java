package io.keycloakredwire.gateway.upstream.policies;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.MissingNode;
import io.keycloakredwire.gateway.upstream.accounts.AccountName;
import io.keycloakredwire.gateway.upstream.accounts.AccountRoutes;
import io.keycloakredwire.gateway.upstream.accounts.OwnAccount;
import io.keycloakredwire.gateway.upstream.accounts.PolicyNames;
import io.keycloakredwire.gateway.upstream.link.EngineException;
import io.keycloakredwire.gateway.upstream.link.EngineLink;
import io.keycloakredwire.protocol.Json;
import io.keycloakredwire.protocol.Role;
import io.keycloakredwire.protocol.Secret;
import io.keycloakredwire.protocol.TableRights;
import io.keycloakredwire.protocol.Text;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.SortedSet;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Keeps one engine's managed policies in step with the realm, for one epoch of that engine. Each
 * write grows a production engine's file, so it reads first and writes only what differs.
 */
public final class PolicyWriter {
  private static final Logger LOG = LoggerFactory.getLogger(PolicyWriter.class);

  /** How often each policy is read although neither the rights nor the overview has changed. */
  private static final Duration RECHECK = Duration.ofSeconds(30);

  /** An operator's own start-up script gets this long to make the admin account. */
  private static final double ADMIN_GRACE_SECONDS = 2;

  /** The engine takes 32 KiB, and adds a few fields. */
  private static final int MAX_POLICY_BYTES = 30 * 1024;

  /**
   * A policy is emptied and never dropped. Without it nothing would show who is in its engine
   * group, and a former member would get it back with the group's next table.
   */
  private static final JsonNode NOTHING =
      PolicySql.allowing(Map.of("select", List.of("table:__nothing")));

  /** A round writes for no longer than this, so that the engine's facts stay current. */
  private static final Duration MAX_WRITING = Duration.ofSeconds(1);

  private final Set<String> usedGroups = ConcurrentHashMap.newKeySet();
  private final EngineLink link;
  private final ManagedPolicies managed;
  private final OwnAccount admin;
  private List<JsonNode> overview = List.of();
  private @Nullable TableRights applied;
  private @Nullable TableRights warnedOf;
  private long comparedAt;

  public PolicyWriter(EngineLink link, ManagedPolicies managed) {
    this.link = link;
    this.managed = managed;
    this.admin = new OwnAccount(new AccountName("", null, managed.admin()), this::signIn);
  }

  public OwnAccount admin() {
    return admin;
  }

  /**
   * While the realm cannot say, the policies stay as they are, and an engine without any stays
   * shut.
   */
  public void keepInStep() throws EngineException {

    // One call, which shows most changes that another gateway or the operator has made.
    List<JsonNode> seen = run("SHOW POLICIES");
    TableRights rights =
        inUse(
            managed.known(),
            seen.stream().map(row -> row.path("id").asText()).collect(Collectors.toSet()));
    if (applied != null
        && applied.equals(rights)
        && seen.equals(overview)
        && System.nanoTime() - comparedAt < RECHECK.toNanos()) {
      return;
    }
    Map<String, JsonNode> stored = stored();
    if (rights == null && !stored.containsKey(PolicyNames.MANAGED)) {
      throw new EngineException(
          EngineException.Kind.ENGINE_UNAVAILABLE,
          "It has no policies from the realm yet, and the realm does not say which tables it opens.");
    }
    secureMode(stored);
    if (rights != null && !differences(rights, stored).isEmpty()) {
      // Another gateway may have written what the realm said a moment later.
      rights = inUse(managed.realm().tables().orElse(null), stored.keySet());
    }
    if (rights != null && write(rights, stored)) {
      applied = rights;
      overview = seen;
      comparedAt = System.nanoTime();
    }
  }

  /**
   * Tells whether it has written all. New policies come first, since a connection waits for those.
   */
  private boolean write(TableRights rights, Map<String, JsonNode> stored) throws EngineException {
    long started = System.nanoTime();
    for (Map.Entry<String, JsonNode> policy :
        differences(rights, stored).entrySet().stream()
            .sorted(Comparator.comparing(each -> stored.containsKey(each.getKey())))
            .toList()) {
      if (stored.containsKey(policy.getKey())
          && System.nanoTime() - started > MAX_WRITING.toNanos()) {
        return false;
      }
      run(PolicySql.create(policy.getKey(), policy.getValue()));
      if (stored.getOrDefault(policy.getKey(), MissingNode.getInstance()).isMissingNode()) {
        run(
            PolicySql.attach(
                policy.getKey(),
                policy.getKey().equals(PolicyNames.CATALOG)
                    ? PolicyNames.MANAGED
                    : policy.getKey()));
      }
      LOG.info(
          "The engine at {} has a new version of the policy {}.",
          link.address().wire(),
          policy.getKey());
    }
    return true;
  }

  private Map<String, JsonNode> differences(TableRights rights, Map<String, JsonNode> stored) {
    Map<String, JsonNode> wanted = new TreeMap<>();
    stored.keySet().stream()
        .filter(id -> id.startsWith(PolicyNames.MANAGED))
        .forEach(id -> wanted.put(id, NOTHING));
    wanted.put(
        PolicyNames.CATALOG, PolicySql.allowing(Map.of("select", PolicySql.FOR_DESCRIPTIONS)));
    wanted.put(PolicyNames.MANAGED, statements(TableRights.EVERYONE, Map.of(), rights));
    rights
        .roles()
        .forEach(
            (role, tables) -> {
              if (TableRights.opensTables(role)) {
                wanted.put(
                    role.equals(TableRights.EVERYONE)
                        ? PolicyNames.MANAGED
                        : PolicyNames.managed(role),
                    statements(role, tables, rights));
              } else {
                warn(
                    rights,
                    role,
                    "opens no tables. Put them on the role read, or on a database group.");
              }
            });
    warnedOf = rights;
    wanted
        .entrySet()
        .removeIf(
            policy ->
                policy
                    .getValue()
                    .equals(
                        stored
                            .getOrDefault(policy.getKey(), MissingNode.getInstance())
                            .path("statements")));
    return wanted;
  }

  private JsonNode statements(
      String role, Map<String, SortedSet<String>> tables, TableRights rights) {
    Map<String, List<String>> resources = new TreeMap<>();
    if (role.equals(TableRights.EVERYONE)) {
      resources.put("select", new ArrayList<>(PolicySql.FOR_QUERIES));
    }
    tables.forEach(
        (action, names) -> {
          for (String name : names) {
            if (TableRights.isTable(name)) {
              resources.computeIfAbsent(action, key -> new ArrayList<>()).add("table:" + name);
            } else {
              warn(
                  rights,
                  role,
                  "lists '"
                      + Text.printable(name)
                      + "', which is no table's name and opens nothing.");
            }
          }
        });
    JsonNode statements = PolicySql.allowing(resources);
    if (Json.bytes(statements).length > MAX_POLICY_BYTES) {
      warn(
          rights,
          role,
          "lists more tables than one policy holds, and so opens none. Use * in their names.");
      return NOTHING;
    }
    return statements.isEmpty() ? NOTHING : statements;
  }

  private void warn(TableRights rights, String role, String problem) {
    if (!rights.equals(warnedOf)) {
      LOG.warn("The role {} {}", Text.printable(role), problem);
    }
  }

  private void secureMode(Map<String, JsonNode> stored) throws EngineException {
    if (!PolicySql.isPolicyOnly(stored.getOrDefault(PolicySql.MODE_ROW, Json.object()))) {
      for (String sql : PolicySql.migration(managed.admin())) {
        run(sql);
      }
      LOG.info("The engine at {} now lets policies alone decide.", link.address().wire());
    } else if (stored.containsKey(PolicySql.MIGRATION)) {
      // Its gateway was stopped halfway, or is about to drop it too.
      link.query(admin.token(), PolicySql.drop(PolicySql.MIGRATION));
    }
  }

  /**
   * Each policy by its id, and the mode as if it were one. Only a policy of ours that is attached
   * to its group has a document.
   */
  private Map<String, JsonNode> stored() throws EngineException {
    Map<String, JsonNode> stored = new HashMap<>(attachedTo(PolicyNames.MANAGED));
    stored.keySet().retainAll(Set.of(PolicySql.MODE_ROW, PolicyNames.CATALOG));
    for (String id : new AccountRoutes(link).policies()) {
      Map<String, JsonNode> attached =
          id.startsWith(PolicyNames.MANAGED) ? attachedTo(id) : Map.of();
      stored.putIfAbsent(id, attached.getOrDefault(id, MissingNode.getInstance()));
    }
    return stored;
  }

  private Map<String, JsonNode> attachedTo(String group) throws EngineException {
    return PolicySql.documents(run("SHOW POLICIES FOR GROUP " + PolicySql.quoted(group)));
  }

  private List<JsonNode> run(String sql) throws EngineException {
    return link.query(admin.token(), sql)
        .orElseThrow(
            () ->
                new EngineException(
                    EngineException.Kind.ENGINE_UNAVAILABLE,
                    "It refused '"
                        + Text.printable(sql)
                        + "' from "
                        + admin.name()
                        + ", who must be allowed to manage policies."));
  }

  /** A simple engine forgets its admin with every other account, so this makes it again. */
  private Secret signIn() throws EngineException {
    AccountRoutes routes = new AccountRoutes(link);
    Optional<AccountRoutes.SignIn> known = routes.signIn(admin.name(), managed.password());
    if (known.isPresent()) {
      return known.get().token();
    }
    double age =
        link.call("GET", "/health/ready", null, null)
            .json()
            .path("since_secs")
            .asDouble(ADMIN_GRACE_SECONDS);
    LockSupport.parkNanos((long) (Math.max(0, ADMIN_GRACE_SECONDS - age) * 1e9));
    routes.create(admin.name(), Role.ADMIN, managed.password());
    return routes
        .signIn(admin.name(), managed.password())
        .orElseThrow(
            () ->
                new EngineException(
                    EngineException.Kind.ENGINE_UNSAFE,
                    "The engine refuses REDWIRE_ENGINE_PASSWORD. Set it to the password of its admin "
                        + admin.name()
                        + "."))
        .token();
  }

  /**
   * Notes that these groups are in use, and tells whether the engine still lacks a policy for one.
   */
  public boolean lacksPolicyFor(List<String> groups, Set<String> policies) {
    TableRights rights = managed.known();
    usedGroups.addAll(groups);
    return rights != null
        && groups.stream()
            .anyMatch(
                group ->
                    rights.roles().containsKey(group)
                        && TableRights.opensTables(group)
                        && !policies.contains(PolicyNames.managed(group)));
  }

  /**
   * A group's policy is written when someone first connects with it, since each write grows the
   * engine's file.
   */
  private @Nullable TableRights inUse(@Nullable TableRights all, Set<String> written) {
    if (all == null) {
      return null;
    }

    TableRights used = new TableRights(new TreeMap<>(all.roles()));
    used.roles()
        .keySet()
        .removeIf(
            role ->
                TableRights.opensTables(role)
                    && !role.equals(TableRights.EVERYONE)
                    && !usedGroups.contains(role)
                    && !written.contains(PolicyNames.managed(role)));
    return used;
  }
}

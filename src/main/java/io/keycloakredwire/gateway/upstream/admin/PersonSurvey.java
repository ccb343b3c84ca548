package io.keycloakredwire.gateway.upstream.admin;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.keycloakredwire.gateway.net.EventLoops;
import io.keycloakredwire.gateway.rights.NamePattern;
import io.keycloakredwire.gateway.upstream.accounts.AccountName;
import io.keycloakredwire.gateway.upstream.accounts.AccountRoutes;
import io.keycloakredwire.gateway.upstream.accounts.OwnAccount;
import io.keycloakredwire.gateway.upstream.accounts.PolicyNames;
import io.keycloakredwire.gateway.upstream.health.EngineProbe;
import io.keycloakredwire.gateway.upstream.health.FactFinder;
import io.keycloakredwire.gateway.upstream.link.EngineAddress;
import io.keycloakredwire.gateway.upstream.link.EngineException;
import io.keycloakredwire.gateway.upstream.link.EngineLink;
import io.keycloakredwire.protocol.Identity;
import io.keycloakredwire.protocol.Json;
import io.keycloakredwire.protocol.TableRights;
import java.util.Collection;
import java.util.HashMap;
import java.util.Map;
import java.util.Set;

/** What {@code doctor --user} asks an engine about someone as whom it cannot connect. */
public final class PersonSurvey implements AutoCloseable {
  private final EventLoops transport = new EventLoops(1);
  private final EngineLink link;
  private final AccountRoutes routes;
  private final OwnAccount visitor;

  /** What policies say of one table: for each action, the policy that allows or denies it. */
  public record Verdicts(Map<String, String> allowed, Map<String, String> denied) {
    public static Verdicts none() {
      return new Verdicts(new HashMap<>(), new HashMap<>());
    }
  }

  public PersonSurvey(EngineAddress address) {
    link = new EngineLink(transport, address);
    routes = new AccountRoutes(link);
    visitor = EngineProbe.visitor(link);
  }

  public Set<String> collections() throws EngineException {
    return FactFinder.collections(link, visitor).keySet();
  }

  /**
   * Whether a policy is attached to its group. The engine shows that only through a member, so
   * doctor's own account joins the group for a moment.
   */
  public boolean isAttached(String policy) throws EngineException {
    if (policy.startsWith(PolicyNames.MANAGED)) {
      return true;
    }
    visitor.token();
    String account = visitor.name().pathSegment().orElseThrow();
    String group = PolicyNames.groupOf(policy);
    try {
      routes.setMember(account, group, true);
      return routes.policiesOf(account).contains(policy);
    } finally {
      routes.setMember(account, group, false);
    }
  }

  /** The engine's own verdicts for the account as it is now. */
  public Verdicts simulate(Identity user, String account, String table) throws EngineException {
    Verdicts verdicts = Verdicts.none();
    for (String action : TableRights.ACTIONS) {
      ObjectNode question = Json.object().put("principal", account).put("action", action);
      question
          .putObject("resource")
          .put("kind", "table")
          .put("name", table)
          .put("tenant", user.tenant());
      question.putObject("ctx").put("current_tenant", user.tenant());
      JsonNode answer =
          link.call("POST", "/admin/policies/simulate", link.adminToken(), question)
              .ok("a simulation of its policies");
      String policy = answer.path("matched_policy_id").asText("the role admin");
      switch (answer.path("decision").asText()) {
        case "allow", "admin_bypass" -> verdicts.allowed().put(action, policy);
        case "deny" -> verdicts.denied().put(action, policy);
        default -> {}
      }
    }
    return verdicts;
  }

  /**
   * What these policies' texts say, for an account that does not hold them yet. Conditions are not
   * read, nor is a policy whose name no path can carry.
   */
  public Verdicts read(Collection<String> policies, String table) throws EngineException {
    Verdicts verdicts = Verdicts.none();
    for (String policy : policies) {
      if (policy.replace("%", "").codePoints().allMatch(AccountName::fitsPath)) {
        JsonNode text =
            link.call("GET", "/admin/policies/" + policy, link.adminToken(), null).json();
        text.path("statements").forEach(statement -> note(policy, statement, table, verdicts));
      }
    }
    return verdicts;
  }

  private static void note(String policy, JsonNode statement, String table, Verdicts verdicts) {
    if (statement
        .path("resources")
        .valueStream()
        .noneMatch(one -> covers(one.asText(), "table:" + table))) {
      return;
    }
    boolean denies = statement.path("effect").asText().equalsIgnoreCase("deny");
    for (String action : TableRights.ACTIONS) {
      if (statement.path("actions").valueStream().anyMatch(one -> covers(one.asText(), action))) {
        (denies ? verdicts.denied() : verdicts.allowed()).putIfAbsent(action, policy);
      }
    }
  }

  /** Whether a pattern, in which {@code *} stands for any text, fits a name. */
  public static boolean covers(String pattern, String name) {
    return NamePattern.of(pattern).matches(name);
  }

  @Override
  public void close() {
    transport.close();
  }
}

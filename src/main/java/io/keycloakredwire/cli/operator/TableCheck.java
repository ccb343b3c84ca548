package io.keycloakredwire.cli.operator;

import io.keycloakredwire.gateway.statement.EngineFacts;
import io.keycloakredwire.gateway.upstream.accounts.AccountName;
import io.keycloakredwire.gateway.upstream.accounts.PolicyNames;
import io.keycloakredwire.gateway.upstream.admin.EngineSurvey;
import io.keycloakredwire.gateway.upstream.admin.PersonSurvey;
import io.keycloakredwire.protocol.Identity;
import io.keycloakredwire.protocol.Role;
import io.keycloakredwire.protocol.TableRights;
import io.keycloakredwire.protocol.Text;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** The last link of {@code doctor --user --table}: whether one person reaches one table. */
record TableCheck(Identity user, String table, TableRights rights) {
  /** Without a look at the engine, only what the realm lists can be judged. */
  Finding inRealm() throws IOException {
    String unseen = " To check the engine, add --engine-http and REDWIRE_ENGINE_TOKEN.";
    List<String> own = openers().stream().filter(this::isHeld).toList();
    if (!own.isEmpty()) {
      return Finding.ok(
          "The realm opens " + name() + " to them through " + shown(own) + "." + unseen);
    }
    if (rights.roles().isEmpty()) {
      return Finding.skipped("The realm lists no tables." + unseen);
    }
    throw new IOException(
        closed(List.of()) + " Policies that were written by hand may still open it." + unseen);
  }

  /** The survey's held policies are the user's. */
  Finding onEngine(EngineSurvey survey, PersonSurvey engine) throws IOException {
    requireTable(engine.collections());
    EngineFacts facts = survey.facts();
    String rows =
        facts.tenantColumns().containsKey(table)
            ? " Its rows are kept apart by tenant."
            : facts.hasRowRules(table) ? " Row policies decide which rows." : "";
    if (!facts.hasPolicies()) {
      return Finding.ok(
          "The engine has no policies, so they may %s on %s.%s"
              .formatted(String.join(", ", actions()), name(), rows));
    }
    PersonSurvey.Verdicts verdicts = verdicts(survey, engine);
    List<String> open =
        actions().stream()
            .filter(verdicts.allowed()::containsKey)
            .filter(action -> !verdicts.denied().containsKey(action))
            .toList();
    if (open.isEmpty()) {
      throw new IOException(whyClosed(verdicts, facts.policies(), engine));
    }
    List<String> by = open.stream().map(verdicts.allowed()::get).distinct().toList();
    return Finding.ok(
        "They may %s on %s, by %s.%s".formatted(String.join(", ", open), name(), quoted(by), rows));
  }

  /** The account follows the realm only when its user connects, so it may be behind. */
  private PersonSurvey.Verdicts verdicts(EngineSurvey survey, PersonSurvey engine)
      throws IOException {
    Set<String> policies = survey.facts().policies();
    Set<String> due = PolicyNames.dueTo(user, policies);
    Optional<String> account = AccountName.of(user, policies).pathSegment();
    PersonSurvey.Verdicts now =
        account.isPresent()
            ? engine.simulate(user, account.get(), table)
            : PersonSurvey.Verdicts.none();
    if (survey.held().stream()
        .filter(PolicyNames::followsRealm)
        .collect(Collectors.toSet())
        .equals(due)) {
      return now;
    }
    PersonSurvey.Verdicts next = engine.read(due, table);
    now.allowed().values().removeIf(PolicyNames::followsRealm);
    now.denied().values().removeIf(PolicyNames::followsRealm);
    next.allowed().putAll(now.allowed());
    next.denied().putAll(now.denied());
    return next;
  }

  private void requireTable(Set<String> collections) throws IOException {
    if (!collections.contains(table)) {
      throw new IOException(
          "The engine has no table "
              + name()
              + ". "
              + collections.stream()
                  .filter(table::equalsIgnoreCase)
                  .findFirst()
                  .map(other -> "It has " + Text.quoted(other) + ", and letter case counts.")
                  .orElse("Create it, or for a view name a table that it reads."));
    }
  }

  private String whyClosed(
      PersonSurvey.Verdicts verdicts, Set<String> policies, PersonSurvey engine)
      throws IOException {
    String denying = verdicts.denied().get("select");
    if (denying != null) {
      return "The policy %s denies them %s. Change or detach it."
          .formatted(Text.quoted(denying), name());
    }
    List<String> own = openers().stream().filter(this::isHeld).toList();
    if (!own.isEmpty()) {
      return "The realm opens %s to them through %s, but the engine has no such policy. Start the gateway with --manage-policies, and read its log."
          .formatted(name(), shown(own));
    }
    if (!verdicts.allowed().isEmpty() && user.role() == Role.READ) {
      return "Their policies only let them write to "
          + name()
          + ", and their role is read. Give them the role write.";
    }
    List<String> groups = new ArrayList<>();
    String prefix = PolicyNames.BASE + "-";
    for (String policy : new TreeSet<>(policies)) {
      if (policy.startsWith(prefix)
          && actions().stream()
              .anyMatch(engine.read(List.of(policy), table).allowed()::containsKey)) {
        groups.add(policy.substring(prefix.length()));
      }
    }
    return closed(groups);
  }

  private String closed(List<String> byHand) {
    List<String> groups = Stream.concat(openers().stream(), byHand.stream()).distinct().toList();
    return groups.isEmpty()
        ? "Nothing opens " + name() + " to them. See `redwire grant --help`."
        : "They are in no group that opens %s. Give them one of these roles of the client 'redwire': %s."
            .formatted(name(), quoted(groups));
  }

  /** The roles whose attributes open the table for something that the user's role may do. */
  private List<String> openers() {
    return rights.roles().entrySet().stream()
        .filter(
            role ->
                actions().stream()
                    .flatMap(
                        action -> role.getValue().getOrDefault(action, new TreeSet<>()).stream())
                    .anyMatch(
                        item -> TableRights.isTable(item) && PersonSurvey.covers(item, table)))
        .map(Map.Entry::getKey)
        .toList();
  }

  private boolean isHeld(String role) {
    return role.equals(TableRights.EVERYONE) || user.groups().contains(role);
  }

  private List<String> actions() {
    return user.role() == Role.READ ? List.of("select") : TableRights.ACTIONS;
  }

  private String name() {
    return Text.quoted(table);
  }

  private static String shown(List<String> roles) {
    return (roles.size() == 1 ? "the role " : "the roles ") + quoted(roles);
  }

  private static String quoted(List<String> names) {
    return names.stream().map(Text::quoted).collect(Collectors.joining(", "));
  }
}

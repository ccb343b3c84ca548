package io.keycloakredwire.keycloak.review;

import static java.util.Objects.requireNonNullElse;

import io.keycloakredwire.keycloak.access.AccessDependencies;
import io.keycloakredwire.keycloak.http.ThemedPage;
import io.keycloakredwire.protocol.Cause;
import io.keycloakredwire.protocol.Identity;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.SortedSet;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * What one user has in one tenant.
 *
 * @param userId "" for anonymous clients
 * @param identity who they are to the database, even if a lockout keeps them out for now
 * @param dependencies what of it they have only by lease or on a condition
 * @param obstacle why they cannot connect, or null if they can
 * @param tables by action
 * @param open how many connections they have now
 */
record ReviewRow(
    String userId,
    String username,
    @Nullable String tenant,
    @Nullable Identity identity,
    AccessDependencies dependencies,
    @Nullable Cause obstacle,
    Map<String, SortedSet<String>> tables,
    List<HeldCredential> credentials,
    @Nullable Instant lastUsed,
    int open) {
  String role() {
    return identity == null ? "" : identity.role().wireName();
  }

  List<String> groups() {
    return identity == null ? List.of() : identity.groups();
  }

  Map<String, Object> toModel() {
    Map<String, Object> model = new HashMap<>();
    model.put("id", userId);
    model.put("username", username);
    model.put("tenant", requireNonNullElse(tenant, ""));
    model.put("role", role());
    model.put("groups", groups());
    model.put(
        "leases",
        dependencies.leases().stream().map(lease -> lease.toModel(ThemedPage::time)).toList());
    model.put("conditional", dependencies.conditional());
    model.put("tables", actionsByTable());
    model.put("credentials", credentials.stream().map(HeldCredential::toModel).toList());
    model.put("lastUsed", ThemedPage.time(lastUsed));
    model.put("open", open);
    if (obstacle != null) {
      model.put("cause", obstacle.wireName());
      model.put("reason", obstacle.description());
    }
    return model;
  }

  private List<Map<String, Object>> actionsByTable() {
    Map<String, List<String>> actions = new TreeMap<>();
    tables.forEach(
        (action, names) ->
            names.forEach(
                name -> actions.computeIfAbsent(name, n -> new ArrayList<>()).add(action)));
    return actions.entrySet().stream()
        .map(each -> Map.<String, Object>of("name", each.getKey(), "actions", each.getValue()))
        .toList();
  }
}

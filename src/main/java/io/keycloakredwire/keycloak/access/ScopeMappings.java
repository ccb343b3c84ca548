package io.keycloakredwire.keycloak.access;

import io.keycloakredwire.keycloak.settings.RealmNames;
import io.keycloakredwire.protocol.Fields;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.keycloak.models.ClientModel;
import org.keycloak.models.RealmModel;
import org.keycloak.models.RoleModel;

/** Reads which database roles and groups clients may put into tokens, once for each request. */
public final class ScopeMappings {
  private final RealmModel realm;
  private final HeldRoles roles;
  private final Map<String, Mapped> byClient = new HashMap<>();

  /** What a client has itself, and what each of its client scopes adds, where that is anything. */
  private record Mapped(Set<String> own, Map<String, Set<String>> byScope) {}

  ScopeMappings(RealmModel realm, HeldRoles roles) {
    this.realm = realm;
    this.roles = roles;
  }

  /**
   * The scope of a token that has some of the client's client scopes, told by name. Null if the
   * client has the full scope, or no mapping that leads to a database role or group.
   */
  public @Nullable RoleScope of(ClientModel client, Predicate<String> granted) {
    if (client.isFullScopeAllowed()) {
      return null;
    }
    Mapped mapped = mapped(client);
    if (mapped.own.isEmpty() && mapped.byScope.isEmpty()) {
      return null;
    }
    Stream<String> scopes = mapped.byScope.keySet().stream().filter(granted).sorted();
    return from(Stream.concat(Stream.of(client.getClientId()), scopes).toList());
  }

  /** What an earlier scope's origin gives now. Without its mappings that is nothing, never all. */
  public RoleScope from(List<String> origin) {
    Set<String> names = new HashSet<>();
    ClientModel client = origin.isEmpty() ? null : realm.getClientByClientId(origin.get(0));
    if (client != null) {
      Mapped mapped = mapped(client);
      names.addAll(mapped.own);
      origin.stream()
          .skip(1)
          .forEach(scope -> names.addAll(mapped.byScope.getOrDefault(scope, Set.of())));
    }
    return new RoleScope(origin, names);
  }

  /** All that a scope takes from a client. While this stays the same, no scope changes. */
  public String effectOf(ClientModel client) {
    Mapped mapped = mapped(client);
    List<@Nullable String> parts = new ArrayList<>(new TreeSet<>(mapped.own));
    new TreeMap<>(mapped.byScope)
        .forEach(
            (scope, names) -> {
              parts.add(null);
              parts.add(scope + " " + client.getClientScopes(true).containsKey(scope));
              parts.addAll(new TreeSet<>(names));
            });
    return client.isFullScopeAllowed() + Fields.join(parts);
  }

  private Mapped mapped(ClientModel client) {
    return byClient.computeIfAbsent(client.getId(), id -> read(client));
  }

  /** As in Keycloak's {@code TokenManager.getAccess}, a client's own roles are in its scope too. */
  private Mapped read(ClientModel client) {
    Map<String, Set<String>> byScope = new HashMap<>();
    for (boolean byDefault : List.of(true, false)) {
      client
          .getClientScopes(byDefault)
          .forEach((name, scope) -> byScope.put(name, database(scope.getScopeMappingsStream())));
    }
    byScope.values().removeIf(Set::isEmpty);
    return new Mapped(
        database(Stream.concat(client.getRolesStream(), client.getScopeMappingsStream())), byScope);
  }

  private Set<String> database(Stream<RoleModel> mappings) {
    Set<String> names = roles.within(mappings.filter(Objects::nonNull));
    names.remove(RealmNames.HANDSHAKE_ROLE);
    names.remove(RealmNames.EXPORT_ROLE);
    return names;
  }
}

package io.keycloakredwire.keycloak.access;

import io.keycloakredwire.keycloak.settings.RealmNames;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.keycloak.models.ClientModel;
import org.keycloak.models.GroupModel;
import org.keycloak.models.RealmModel;
import org.keycloak.models.RoleModel;
import org.keycloak.models.UserModel;

/**
 * Finds the roles of the client {@code redwire} that a user holds, through groups and composites.
 */
final class HeldRoles {
  private final @Nullable ClientModel client;
  private final Map<String, Set<String>> byRole = new HashMap<>();
  private final Map<String, Set<String>> byGroup = new HashMap<>();

  private final Map<String, RoleModel> conditional = new HashMap<>();
  private final Map<Set<String>, HeldRoles> narrower = new HashMap<>();
  private final Set<String> leftOut;

  HeldRoles(RealmModel realm) {
    this(realm.getClientByClientId(RealmNames.REDWIRE), Set.of());
  }

  private HeldRoles(@Nullable ClientModel client, Set<String> leftOut) {
    this.client = client;
    this.leftOut = leftOut;
  }

  /** A view without these roles, and without what is held only through them. */
  HeldRoles without(Set<String> names) {
    return names.isEmpty()
        ? this
        : narrower.computeIfAbsent(Set.copyOf(names), key -> new HeldRoles(client, key));
  }

  /** Those with conditions, among names that this has found. */
  List<RoleModel> conditionalAmong(Set<String> names) {
    return conditional.isEmpty()
        ? List.of()
        : names.stream().sorted().map(conditional::get).filter(Objects::nonNull).toList();
  }

  @Nullable RoleModel named(String name) {
    return client == null ? null : client.getRole(name);
  }

  boolean leasesAreInUse() {
    return client != null && client.getAttribute(Lease.IN_USE) != null;
  }

  boolean clientIsEnabled() {
    return client != null && client.isEnabled();
  }

  /** Those that hold in every tenant. */
  Set<String> of(List<RoleModel> own, List<GroupModel> groups) {
    Set<String> names = within(own.stream());
    names.addAll(ofGroups(groups.stream()));
    return names;
  }

  /**
   * Keycloak lists the groups of organizations too, but only for a user who is not cached. An
   * organization's own admins shape those, so they give nothing outside it.
   */
  static List<GroupModel> groupsOf(UserModel user) {
    return user.getGroupsStream()
        .filter(group -> group.getType() == GroupModel.Type.REALM)
        .toList();
  }

  Set<String> ofGroups(Stream<GroupModel> groups) {
    Set<String> names = new HashSet<>();
    groups.forEach(group -> names.addAll(ofGroup(group)));
    return names;
  }

  /** Those among these roles and their composites. */
  Set<String> within(Stream<RoleModel> roles) {
    Set<String> names = new HashSet<>();
    roles.forEach(role -> names.addAll(byRole.computeIfAbsent(role.getId(), id -> walk(role))));
    return names;
  }

  /** Whether a mapping leads to the role, by a way on which each role of ours counts. */
  boolean holds(UserModel user, RoleModel wanted, Predicate<RoleModel> counts) {
    // A gateway's role is asked for on every call and is usually its own, so that is tried first.
    if (user.getRoleMappingsStream().anyMatch(role -> role.getId().equals(wanted.getId()))) {
      return !isOurs(wanted) || counts.test(wanted);
    }
    Stream<RoleModel> ofGroups =
        groupsOf(user).stream()
            .flatMap(group -> Stream.iterate(group, Objects::nonNull, GroupModel::getParent))
            .flatMap(GroupModel::getRoleMappingsStream);
    return reach(Stream.concat(user.getRoleMappingsStream(), ofGroups).toList(), counts)
        .containsKey(wanted.getId());
  }

  private boolean isOurs(RoleModel role) {
    return client != null && role.isClientRole() && client.getId().equals(role.getContainerId());
  }

  private Set<String> ofGroup(GroupModel group) {
    Set<String> names = byGroup.get(group.getId());
    if (names == null) {
      names = within(group.getRoleMappingsStream());
      byGroup.put(group.getId(), names);
      if (group.getParentId() != null && group.getParent() != null) {
        names.addAll(ofGroup(group.getParent()));
      }
    }
    return names;
  }

  private Set<String> walk(RoleModel root) {
    Set<String> names = new HashSet<>();
    for (RoleModel role :
        reach(List.of(root), ours -> !leftOut.contains(ours.getName())).values()) {
      if (isOurs(role)) {
        names.add(role.getName());
        if (RoleConditions.apply(role)) {
          conditional.put(role.getName(), role);
        }
      }
    }
    return names;
  }

  /** These roles and their composites, by id. Composites may form a cycle. */
  private Map<String, RoleModel> reach(List<RoleModel> roots, Predicate<RoleModel> counts) {
    Map<String, RoleModel> found = new HashMap<>();
    Deque<RoleModel> open = new ArrayDeque<>(roots);
    while (!open.isEmpty()) {
      RoleModel role = open.pop();
      if ((!isOurs(role) || counts.test(role))
          && found.putIfAbsent(role.getId(), role) == null
          && role.isComposite()) {
        role.getCompositesStream().forEach(open::push);
      }
    }
    return found;
  }
}

package io.keycloakredwire.keycloak.access;

import io.keycloakredwire.keycloak.settings.Names;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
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

  HeldRoles(RealmModel realm) {
    client = realm.getClientByClientId(Names.REDWIRE);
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

  /** An engine's role is asked for on every call and is usually its own, so that is tried first. */
  boolean holds(UserModel user, String name) {
    return user.getRoleMappingsStream()
            .anyMatch(role -> isOurs(role) && role.getName().equals(name))
        || of(user.getRoleMappingsStream().toList(), groupsOf(user)).contains(name);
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

  /** Composites may form a cycle, so this walks them with a list of what it has seen. */
  private Set<String> walk(RoleModel root) {
    Set<String> names = new HashSet<>();
    Set<String> seen = new HashSet<>();
    Deque<RoleModel> open = new ArrayDeque<>(List.of(root));
    while (!open.isEmpty()) {
      RoleModel role = open.pop();
      if (seen.add(role.getId())) {
        if (isOurs(role)) {
          names.add(role.getName());
        }
        if (role.isComposite()) {
          role.getCompositesStream().forEach(open::push);
        }
      }
    }
    return names;
  }
}

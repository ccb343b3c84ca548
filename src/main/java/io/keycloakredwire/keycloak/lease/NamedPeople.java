package io.keycloakredwire.keycloak.lease;

import io.keycloakredwire.keycloak.access.LoginSituation;
import io.keycloakredwire.keycloak.access.RealmContext;
import io.keycloakredwire.keycloak.access.RoleConditions;
import io.keycloakredwire.keycloak.settings.RealmNames;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Predicate;
import org.keycloak.models.GroupModel;
import org.keycloak.models.RealmModel;
import org.keycloak.models.RoleModel;
import org.keycloak.models.UserModel;
import org.keycloak.models.UserProvider;
import org.keycloak.models.utils.KeycloakModelUtils;

/**
 * Those whom a role's attribute names. Only standing roles and groups count, so no lease makes
 * anyone an approver. A name that matches nothing stands for nobody.
 */
record NamedPeople(List<String> usernames, List<GroupModel> groups, List<RoleModel> roles) {
  private static final int MAX_GROUPS_READ = 100;

  /** The items of a role's attribute. */
  static List<NameList.Item> items(RealmContext context, RoleModel role, String attribute) {
    Predicate<NameList.Item> exists =
        item -> {
          NamedPeople named = of(context, List.of(item));
          return !named.groups.isEmpty() || !named.roles.isEmpty();
        };
    return RoleConditions.values(role, attribute).stream()
        .flatMap(value -> NameList.read(value, exists).stream())
        .limit(NameList.MAX_ITEMS)
        .toList();
  }

  /**
   * Each item is {@code user:NAME}, {@code role:NAME}, {@code group:NAME} or {@code /a/group/path}.
   * A bare name is a role or a top group and never a user, since people may choose their own names.
   */
  static NamedPeople of(RealmContext context, List<NameList.Item> items) {
    NamedPeople people = new NamedPeople(new ArrayList<>(), new ArrayList<>(), new ArrayList<>());
    RealmModel realm = context.realm();
    for (NameList.Item item : items) {
      String name = item.name();
      if (item.kind().equals("user")) {
        people.usernames.add(name.toLowerCase(Locale.ROOT));
        continue;
      }
      if (!item.kind().equals("role") && !name.isEmpty()) {
        Optional.ofNullable(KeycloakModelUtils.findGroupByPath(context.session(), realm, name))
            .ifPresent(people.groups::add);
      }
      if (!item.kind().equals("group")) {
        Optional.ofNullable(realm.getRole(name)).ifPresent(people.roles::add);
        Optional.ofNullable(realm.getClientByClientId(RealmNames.REDWIRE).getRole(name))
            .ifPresent(people.roles::add);
      }
    }
    return people;
  }

  /** A role counts only by a way on which this situation meets every condition. */
  boolean include(RealmContext context, UserModel user, LoginSituation situation) {
    return usernames.contains(user.getUsername().toLowerCase(Locale.ROOT))
        || groups.stream().anyMatch(user::isMemberOf)
        || roles.stream().anyMatch(role -> context.rule().holds(user, role, situation));
  }

  /** Up to so many, without those who have a role only through a composite. */
  List<UserModel> some(RealmContext context, int max) {
    RealmModel realm = context.realm();
    UserProvider users = context.session().users();
    Map<String, UserModel> found = new LinkedHashMap<>();
    Consumer<UserModel> add = user -> found.putIfAbsent(user.getId(), user);
    usernames.stream()
        .map(name -> users.getUserByUsername(realm, name))
        .filter(Objects::nonNull)
        .forEach(add);
    Deque<GroupModel> open = new ArrayDeque<>(groups);
    for (RoleModel role : roles) {
      users.getRoleMembersStream(realm, role, 0, max).forEach(add);
      context.session().groups().getGroupsByRoleStream(realm, role, 0, max).forEach(open::add);
    }
    for (int read = 0; !open.isEmpty() && found.size() < max && read < MAX_GROUPS_READ; read++) {
      GroupModel group = open.remove();
      users.getGroupMembersStream(realm, group, 0, max).forEach(add);
      group.getSubGroupsStream(0, max).forEach(open::add);
    }
    return found.values().stream().limit(max).toList();
  }
}

package io.keycloakredwire.keycloak.access;

import io.keycloakredwire.keycloak.internals.UserBatch;
import io.keycloakredwire.keycloak.server.KeycloakRelease;
import io.keycloakredwire.keycloak.settings.RealmSettings;
import io.keycloakredwire.keycloak.settings.Setting;
import io.keycloakredwire.keycloak.settings.TenantSource;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.keycloak.authorization.fgap.AdminPermissionsSchema;
import org.keycloak.models.GroupModel;
import org.keycloak.models.KeycloakSession;
import org.keycloak.models.OrganizationModel;
import org.keycloak.models.UserModel;
import org.keycloak.organization.OrganizationProvider;

/** Finds the tenants that the realm's tenant source gives a user. */
final class TenantLookup {
  private static final boolean ORGANIZATIONS_HAVE_GROUPS =
      KeycloakRelease.has(OrganizationProvider.class, "getOrganizationGroupsByMember");

  private final KeycloakSession session;
  private final RealmSettings settings;
  private final Map<String, List<OrganizationModel>> byMember = new HashMap<>();
  private @Nullable Boolean editable;

  TenantLookup(KeycloakSession session, RealmSettings settings) {
    this.session = session;
    this.settings = settings;
  }

  boolean areEditableByUsers() {
    if (editable == null) {
      editable =
          settings.tenantSource() == TenantSource.USER_ATTRIBUTE
              && UserAttributes.usersCanEdit(session, settings.text(Setting.TENANT_ATTRIBUTE));
    }
    return editable;
  }

  Set<String> of(UserHoldings held) {
    Stream<String> tenants =
        switch (settings.tenantSource()) {
          case NONE -> Stream.empty();
          case REALM -> Stream.of(settings.text(Setting.TENANT_NAME));
          case USER_ATTRIBUTE -> held.tenantValues().stream();
          case GROUP_ATTRIBUTE -> held.groups().stream().flatMap(this::of);
          case ORGANIZATION -> enabled(held).map(member -> member.organization().getAlias());
        };
    return tenants.filter(TenantLookup::isSet).collect(Collectors.toSet());
  }

  /** The tenants that a group gives its members. */
  Stream<String> of(GroupModel group) {
    return settings.tenantSource() == TenantSource.GROUP_ATTRIBUTE
        ? inherited(group, settings.text(Setting.TENANT_ATTRIBUTE))
        : Stream.empty();
  }

  /** The user's groups in the organizations that are these tenants. Other tenants have none. */
  Stream<GroupModel> groupsIn(Set<String> tenants, UserHoldings held) {
    return enabled(held)
        .filter(member -> tenants.contains(member.organization().getAlias()))
        .flatMap(member -> member.groups().stream());
  }

  List<String> valuesOf(UserModel user) {
    return settings.tenantSource() == TenantSource.USER_ATTRIBUTE
        ? user.getAttributeStream(settings.text(Setting.TENANT_ATTRIBUTE))
            .filter(TenantLookup::isSet)
            .toList()
        : List.of();
  }

  List<UserHoldings.Membership> membershipsOf(UserModel user) {
    if (settings.tenantSource() != TenantSource.ORGANIZATION) {
      return List.of();
    }
    return organizationsOf(user).stream()
        .map(
            organization -> new UserHoldings.Membership(organization, groupsOf(user, organization)))
        .toList();
  }

  private List<GroupModel> groupsOf(UserModel user, OrganizationModel organization) {
    return ORGANIZATIONS_HAVE_GROUPS
        ? session
            .getProvider(OrganizationProvider.class)
            .getOrganizationGroupsByMember(organization, user)
            .toList()
        : List.of();
  }

  private static Stream<UserHoldings.Membership> enabled(UserHoldings held) {
    return held.organizations().stream().filter(member -> member.organization().isEnabled());
  }

  /** The attribute of the nearest group, from this one upward, that has it. */
  private static Stream<String> inherited(GroupModel group, String attribute) {
    for (GroupModel at = group; at != null; at = at.getParent()) {
      List<String> values = at.getAttributeStream(attribute).filter(TenantLookup::isSet).toList();
      if (!values.isEmpty()) {
        return values.stream();
      }
    }
    return Stream.empty();
  }

  List<OrganizationModel> organizationsOf(UserModel user) {
    return user instanceof UserBatch.User
        ? List.of()
        : byMember.computeIfAbsent(user.getId(), id -> read(user));
  }

  private List<OrganizationModel> read(UserModel user) {
    List<OrganizationModel> found = new ArrayList<>();
    OrganizationProvider provider = session.getProvider(OrganizationProvider.class);
    if (provider != null && provider.isEnabled()) {
      // Some releases leave out those that the admin behind the request may not view, and take a
      // user who signs in with an admin's role for such an admin.
      Runnable query = () -> provider.getByMember(user).forEach(found::add);
      AdminPermissionsSchema.runWithoutAuthorization(session, query);
    }
    return found;
  }

  private static boolean isSet(@Nullable String value) {
    return value != null && !value.isEmpty();
  }
}

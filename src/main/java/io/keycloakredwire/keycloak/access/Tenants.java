package io.keycloakredwire.keycloak.access;

import io.keycloakredwire.keycloak.settings.RealmSettings;
import io.keycloakredwire.keycloak.settings.Setting;
import io.keycloakredwire.keycloak.settings.TenantSource;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.keycloak.models.GroupModel;
import org.keycloak.models.KeycloakSession;
import org.keycloak.models.OrganizationModel;
import org.keycloak.models.UserModel;
import org.keycloak.organization.OrganizationProvider;

/** Finds the tenants that the realm's tenant source gives a user. */
final class Tenants {
  private final KeycloakSession session;
  private final RealmSettings settings;
  private @Nullable Boolean editable;

  Tenants(KeycloakSession session, RealmSettings settings) {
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

  Set<String> of(UserModel user) {
    String attribute = settings.text(Setting.TENANT_ATTRIBUTE);
    Stream<String> tenants =
        switch (settings.tenantSource()) {
          case NONE -> Stream.empty();
          case REALM -> Stream.of(settings.text(Setting.TENANT_NAME));
          case USER_ATTRIBUTE -> user.getAttributeStream(attribute);
          case GROUP_ATTRIBUTE ->
              user.getGroupsStream()
                  // An organization's own admins shape its groups, so those name no tenant.
                  .filter(group -> group.getType() == GroupModel.Type.REALM)
                  .flatMap(group -> inherited(group, attribute));
          case ORGANIZATION -> organizations(user);
        };
    return tenants.filter(Tenants::isSet).collect(Collectors.toSet());
  }

  /** The attribute of the nearest group, from this one upward, that has it. */
  private static Stream<String> inherited(GroupModel group, String attribute) {
    for (GroupModel at = group; at != null; at = at.getParent()) {
      List<String> values = at.getAttributeStream(attribute).filter(Tenants::isSet).toList();
      if (!values.isEmpty()) {
        return values.stream();
      }
    }
    return Stream.empty();
  }

  private Stream<String> organizations(UserModel user) {
    OrganizationProvider organizations = session.getProvider(OrganizationProvider.class);
    if (organizations == null || !organizations.isEnabled()) {
      return Stream.empty();
    }
    return organizations
        .getByMember(user)
        .filter(OrganizationModel::isEnabled)
        .map(OrganizationModel::getAlias);
  }

  private static boolean isSet(@Nullable String value) {
    return value != null && !value.isEmpty();
  }
}

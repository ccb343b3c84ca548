package io.keycloakredwire.keycloak.access;

import java.util.Locale;
import java.util.Set;
import org.keycloak.models.KeycloakSession;
import org.keycloak.representations.userprofile.config.UPAttribute;
import org.keycloak.representations.userprofile.config.UPAttributePermissions;
import org.keycloak.representations.userprofile.config.UPAttributeSelector;
import org.keycloak.representations.userprofile.config.UPConfig;
import org.keycloak.userprofile.UserProfileProvider;

/** Tells which user attributes cannot be trusted, because their users can write them. */
public final class UserAttributes {
  /** Users set these at registration or on the login page, whatever the user profile says. */
  private static final Set<String> BUILT_IN =
      Set.of("username", "email", "firstname", "lastname", "locale");

  private UserAttributes() {}

  public static boolean usersCanEdit(KeycloakSession session, String name) {
    if (BUILT_IN.contains(name.toLowerCase(Locale.ROOT))) {
      return true;
    }
    UPConfig profile = session.getProvider(UserProfileProvider.class).getConfiguration();
    UPAttribute attribute = profile.getAttribute(name);
    boolean open =
        profile.getUnmanagedAttributePolicy() == UPConfig.UnmanagedAttributePolicy.ENABLED;
    if (attribute == null) {
      return open;
    }
    // In a login without the scopes that select it, Keycloak takes an attribute for unmanaged.
    UPAttributeSelector selector = attribute.getSelector();
    if (open
        && selector != null
        && selector.getScopes() != null
        && !selector.getScopes().isEmpty()) {
      return true;
    }
    UPAttributePermissions permissions = attribute.getPermissions();
    return permissions != null && permissions.getEdit().contains("user");
  }
}

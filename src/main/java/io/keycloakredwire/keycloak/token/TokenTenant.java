package io.keycloakredwire.keycloak.token;

import io.keycloakredwire.keycloak.access.RealmContext;
import io.keycloakredwire.keycloak.settings.TenantSource;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.keycloak.models.UserModel;

/** Works out which tenant a token asks for. The access rule still checks that the user is in it. */
public final class TokenTenant {
  private static final String PREFIX = "organization:";

  private TokenTenant() {}

  /**
   * The tenant of the scope {@code organization:NAME}; else, for a user in several tenants, the one
   * picked at login.
   */
  public static @Nullable String of(
      RealmContext context, UserModel user, @Nullable String scope, @Nullable String picked) {
    TenantSource source = context.settings().tenantSource();
    if (source == TenantSource.REALM || source == TenantSource.NONE) {
      return null;
    }
    if (scope != null && scope.contains(PREFIX)) {
      List<String> named =
          Arrays.stream(scope.split(" "))
              .filter(item -> item.startsWith(PREFIX) && !item.equals(PREFIX + "*"))
              .toList();
      if (named.size() == 1) {
        return named.get(0).substring(PREFIX.length());
      }
    }
    return picked != null && context.rule().tenantsOf(user).size() > 1 ? picked : null;
  }
}

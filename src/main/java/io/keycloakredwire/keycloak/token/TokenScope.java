package io.keycloakredwire.keycloak.token;

import io.keycloakredwire.keycloak.access.RealmContext;
import io.keycloakredwire.keycloak.access.RoleScope;
import io.keycloakredwire.keycloak.access.ScopeMappings;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.keycloak.models.ClientModel;
import org.keycloak.representations.AccessToken;
import org.keycloak.util.TokenUtil;

/** Works out the role scope of a token that was issued earlier. */
public final class TokenScope {
  /**
   * Holds the {@link RoleScope#origin} of a token that has a role scope. The claim {@code scope}
   * would not do: it leaves out the client scopes that an admin hides.
   */
  static final String CLAIM = "redwire_scopes";

  private TokenScope() {}

  /** Null if the token may give all that its user has. */
  public static @Nullable RoleScope of(RealmContext context, AccessToken token) {
    if (token.getOtherClaims().get(CLAIM) instanceof List<?> origin) {
      return context.rule().scopes().from(origin.stream().map(String::valueOf).toList());
    }
    return withoutOrigin(context, token.getIssuedFor(), token.getScope());
  }

  /** For a token that had no role scope when it was made. Its client may have got one since. */
  public static @Nullable RoleScope withoutOrigin(
      RealmContext context, String clientId, @Nullable String scope) {
    ScopeMappings mappings = context.rule().scopes();
    ClientModel client = context.realm().getClientByClientId(clientId);
    return client == null
        ? mappings.from(List.of())
        : mappings.of(
            client,
            name ->
                TokenUtil.hasScope(scope, name) || client.getClientScopes(true).containsKey(name));
  }
}

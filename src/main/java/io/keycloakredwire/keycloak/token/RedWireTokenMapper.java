package io.keycloakredwire.keycloak.token;

import io.keycloakredwire.keycloak.access.Access;
import io.keycloakredwire.keycloak.access.DirectoryIdentity;
import io.keycloakredwire.keycloak.access.Lease;
import io.keycloakredwire.keycloak.access.LoginSituation;
import io.keycloakredwire.keycloak.access.LoginTerms;
import io.keycloakredwire.keycloak.access.RealmContext;
import io.keycloakredwire.keycloak.access.RoleScope;
import io.keycloakredwire.keycloak.internals.StoredLogins;
import io.keycloakredwire.keycloak.server.OnSupportedRelease;
import io.keycloakredwire.keycloak.settings.RealmNames;
import io.keycloakredwire.keycloak.settings.RealmSettings;
import io.keycloakredwire.keycloak.settings.Setting;
import io.keycloakredwire.protocol.Cause;
import io.keycloakredwire.protocol.Identity;
import jakarta.ws.rs.core.Response;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import org.keycloak.OAuth2Constants;
import org.keycloak.OAuthErrorException;
import org.keycloak.models.AuthenticatedClientSessionModel;
import org.keycloak.models.ClientModel;
import org.keycloak.models.ClientScopeModel;
import org.keycloak.models.ClientSessionContext;
import org.keycloak.models.Constants;
import org.keycloak.models.KeycloakSession;
import org.keycloak.models.OrganizationModel;
import org.keycloak.models.ProtocolMapperModel;
import org.keycloak.models.UserModel;
import org.keycloak.models.UserSessionModel;
import org.keycloak.protocol.oidc.mappers.AbstractOIDCProtocolMapper;
import org.keycloak.protocol.oidc.mappers.OIDCAccessTokenMapper;
import org.keycloak.protocol.oidc.mappers.OIDCAccessTokenResponseMapper;
import org.keycloak.protocol.oidc.mappers.TokenIntrospectionTokenMapper;
import org.keycloak.provider.ProviderConfigProperty;
import org.keycloak.representations.AccessToken;
import org.keycloak.representations.AccessTokenResponse;
import org.keycloak.services.ErrorResponseException;

/**
 * Writes the audience, role, tenant and groups into access tokens, lightweight ones too. It runs
 * last and owns those claims: what another mapper put there is replaced, or removed for a user who
 * would be refused and from a token that manages credentials.
 */
public final class RedWireTokenMapper extends AbstractOIDCProtocolMapper
    implements OIDCAccessTokenMapper,
        OIDCAccessTokenResponseMapper,
        TokenIntrospectionTokenMapper,
        OnSupportedRelease {
  @Override
  public String getId() {
    return RealmNames.MAPPER;
  }

  @Override
  public String getDisplayCategory() {
    return TOKEN_MAPPER_CATEGORY;
  }

  @Override
  public String getDisplayType() {
    return "RedWire identity";
  }

  @Override
  public String getHelpText() {
    return "Adds the database audience, role, tenant and groups, as the RedWire settings say.";
  }

  @Override
  public List<ProviderConfigProperty> getConfigProperties() {
    return List.of();
  }

  @Override
  public int getPriority() {
    return Integer.MAX_VALUE;
  }

  @Override
  public AccessToken transformAccessToken(
      AccessToken token,
      ProtocolMapperModel model,
      KeycloakSession session,
      UserSessionModel login,
      ClientSessionContext clientSession) {
    RealmContext context = RealmContext.of(session, login.getRealm());
    RealmSettings settings = context.settings();
    if (!settings.enabled()) {
      return token;
    }
    String audience = settings.text(Setting.AUDIENCE);
    String roleClaim = settings.text(Setting.CLAIM_ROLE);
    String tenantClaim = settings.text(Setting.CLAIM_TENANT);
    Map<String, Object> claims = token.getOtherClaims();
    List.of(
            roleClaim,
            tenantClaim,
            Identity.GROUPS_CLAIM,
            Identity.USERNAME_CLAIM,
            Identity.IMPERSONATOR_CLAIM,
            TokenScope.CLAIM,
            TokenLevels.CLAIM)
        .forEach(claims::remove);
    refuseIfRevived(session, clientSession);
    DirectoryIdentity.bind(login.getUser(), login);
    TokenLevels.add(token, session, clientSession);

    OrganizationModel picked = session.getContext().getOrganization();
    String tenant =
        TokenTenant.of(
            context,
            login.getUser(),
            clientSession.getScopeString(true),
            picked == null ? null : picked.getAlias());
    Set<String> scopes =
        clientSession
            .getClientScopesStream()
            .filter(each -> !(each instanceof ClientModel))
            .map(ClientScopeModel::getName)
            .collect(Collectors.toSet());
    RoleScope scope =
        context.rule().scopes().of(clientSession.getClientSession().getClient(), scopes::contains);
    if (scope != null) {
      claims.put(TokenScope.CLAIM, scope.origin());
    }
    // A claim would outlive a lease, and travel to any address.
    String admin = Impersonation.by(login);
    LoginTerms terms =
        new LoginTerms(scope, admin == null ? Impersonation.actorIn(token) : admin)
            .in(LoginSituation.STANDING);
    UserModel user = login.getUser();
    Access access =
        scopes.contains(RealmNames.CREDENTIALS_SCOPE) || !DirectoryIdentity.owns(user, login)
            ? null
            : context.rule().decide(user, tenant, terms);
    if (access instanceof Access.Granted
        || (access instanceof Access.Refused refused && mayGetIn(context, user, refused.cause()))) {
      token.subject(user.getId());
      token.addAudience(audience);
      claims.put(Identity.USERNAME_CLAIM, user.getUsername());
      claims.put(Identity.GROUPS_CLAIM, List.of());
      if (access instanceof Access.Granted granted) {
        claims.put(Identity.GROUPS_CLAIM, granted.identity().groups());
        claims.put(roleClaim, granted.identity().role().wireName());
        tenant = granted.identity().tenant();
      }
      if (tenant != null) {
        claims.put(tenantClaim, tenant);
      }
      if (terms.impersonator() != null) {
        claims.put(Identity.IMPERSONATOR_CLAIM, terms.impersonator());
      }
    } else if (token.hasAudience(audience)) {
      String[] rest =
          Arrays.stream(token.getAudience())
              .filter(a -> !a.equals(audience))
              .toArray(String[]::new);
      token.audience(rest.length == 0 ? null : rest);
    }
    return token;
  }

  @Override
  public AccessTokenResponse transformAccessTokenResponse(
      AccessTokenResponse answer,
      ProtocolMapperModel model,
      KeycloakSession session,
      UserSessionModel login,
      ClientSessionContext clientSession) {
    TokenLevels.passOn(answer, session);
    return answer;
  }

  /**
   * A login that Keycloak's cache has brought back after its sign-out has no row, so the realm
   * refuses its tokens. But an offline login that is made from it would have a row, and a gateway
   * that checks tokens locally sees none.
   */
  private static void refuseIfRevived(KeycloakSession session, ClientSessionContext asked) {
    String grant = asked.getAttribute(Constants.GRANT_TYPE, String.class);
    AuthenticatedClientSessionModel part = asked.getClientSession();
    boolean refreshes = OAuth2Constants.REFRESH_TOKEN.equals(grant);
    boolean goesOffline =
        (OAuth2Constants.AUTHORIZATION_CODE.equals(grant)
                || OAuth2Constants.DEVICE_CODE_GRANT_TYPE.equals(grant))
            && asked
                .getClientScopesStream()
                .anyMatch(scope -> OAuth2Constants.OFFLINE_ACCESS.equals(scope.getName()));
    UserSessionModel login = part.getUserSession();
    if ((refreshes || goesOffline)
        && StoredLogins.find(
                session, part.getClient(), login.getId(), refreshes && login.isOffline())
            .isEmpty()) {
      throw new ErrorResponseException(
          OAuthErrorException.INVALID_GRANT, "Session not active", Response.Status.BAD_REQUEST);
    }
  }

  /**
   * Whether a user without standing access may get in by a lease or a condition while the token
   * lives. Their token is then meant for the database and has no role, so only the realm can admit
   * it.
   */
  private static boolean mayGetIn(RealmContext context, UserModel user, Cause cause) {
    return cause == Cause.GATEWAY_TOO_OLD
        || (cause == Cause.ROLE_OUT_OF_SCOPE
            && context.rule().leasesOf(user).stream().anyMatch(Lease::isActive));
  }

  @Override
  public AccessToken transformIntrospectionToken(
      AccessToken token,
      ProtocolMapperModel model,
      KeycloakSession session,
      UserSessionModel login,
      ClientSessionContext clientSession) {
    return transformAccessToken(token, model, session, login, clientSession);
  }
}

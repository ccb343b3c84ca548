package io.keycloakredwire.keycloak.review;

import static java.util.Objects.requireNonNull;

import io.keycloakredwire.keycloak.access.RealmContext;
import io.keycloakredwire.keycloak.http.ThemedPage;
import io.keycloakredwire.keycloak.settings.RealmKey;
import io.keycloakredwire.protocol.Secret;
import io.keycloakredwire.protocol.Sha256;
import jakarta.ws.rs.core.NewCookie;
import jakarta.ws.rs.core.Response;
import jakarta.ws.rs.core.UriBuilder;
import java.net.URI;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.UUID;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.keycloak.Config;
import org.keycloak.common.Profile;
import org.keycloak.common.util.Time;
import org.keycloak.events.EventBuilder;
import org.keycloak.models.AuthenticatedClientSessionModel;
import org.keycloak.models.ClientModel;
import org.keycloak.models.ClientSessionContext;
import org.keycloak.models.Constants;
import org.keycloak.models.KeycloakSession;
import org.keycloak.models.RealmModel;
import org.keycloak.models.UserModel;
import org.keycloak.models.UserSessionModel;
import org.keycloak.protocol.oidc.utils.OAuth2CodeParser;
import org.keycloak.representations.AccessToken;
import org.keycloak.services.Urls;
import org.keycloak.services.managers.AuthenticationManager;
import org.keycloak.services.resources.admin.AdminAuth;
import org.keycloak.services.resources.admin.fgap.AdminPermissions;
import org.keycloak.services.util.DefaultClientSessionContext;
import org.keycloak.utils.RoleResolveUtil;

/**
 * Signs an admin in to the page through the admin console's own client, in this realm or in the
 * master realm. So whatever guards the console guards the page, and one sign-in serves both.
 *
 * <p>The code could buy a token for the whole admin API, so it is used up where it arrives. Only a
 * ticket goes on to the page's address, which this realm's admins can change.
 */
final class AdminLogin {
  private static final String PENDING_COOKIE = "REDWIRE_ADMIN_LOGIN";
  private static final String VISIT_COOKIE = "REDWIRE_ADMIN";
  private static final String TICKET = "admin-ticket-1";
  private static final String VISIT = "admin-visit-1";
  private static final int TICKET_SECONDS = 60;

  /** Use of the page keeps the login from idling out, as use of the console does. */
  private static final int REFRESH_SECONDS = 60;

  private final RealmContext context;
  private final KeycloakSession session;
  private final RealmKey key;
  private final ThemedPage page;

  AdminLogin(RealmContext context, RealmKey key, ThemedPage page) {
    this.context = context;
    this.session = context.session();
    this.key = key;
    this.page = page;
  }

  /** The realms whose admins can sign in, the master realm first. */
  List<RealmModel> homes() {
    if (!Profile.isFeatureEnabled(Profile.Feature.ADMIN_V2)) {
      return List.of();
    }
    return Stream.of(Config.getAdminRealm(), context.realm().getName())
        .distinct()
        .map(session.realms()::getRealmByName)
        .filter(home -> console(home) != null)
        .toList();
  }

  Optional<RealmModel> home(@Nullable String name) {
    return homes().stream().filter(home -> home.getName().equals(name)).findAny();
  }

  Response start(RealmModel home) {
    String secret = page.loginSecret(PENDING_COOKIE);
    URI login =
        in(
            home,
            () ->
                UriBuilder.fromUri(URI.create(issuer(home) + "/protocol/openid-connect/auth"))
                    .queryParam("client_id", Constants.ADMIN_CONSOLE_CLIENT_ID)
                    .queryParam("response_type", "code")
                    .queryParam("scope", "openid")
                    .queryParam("redirect_uri", "{callback}")
                    .queryParam("state", "{home}")
                    .queryParam("nonce", challenge(secret))
                    .queryParam("code_challenge", challenge(secret))
                    .queryParam("code_challenge_method", "S256")
                    .build(ConsoleReturn.address(session, home, context.realm()), home.getName()));
    return ThemedPage.redirect(login)
        .cookie(page.newCookie(PENDING_COOKIE, secret, NewCookie.DEFAULT_MAX_AGE))
        .build();
  }

  /** Redeems the code at the console's address, and sends the browser on with a ticket. */
  Optional<Response> redeem(RealmModel home, @Nullable String code) {
    // Keycloak logs parts of a code that it does not know.
    if (code == null || !code.matches("[\\w.:-]{1,255}") || !ConsoleReturn.wasPassed(session)) {
      return Optional.empty();
    }
    return in(home, () -> ticket(home, code))
        .map(ticket -> URI.create(page.url() + "/callback?ticket=" + ticket))
        .map(callback -> ThemedPage.redirect(callback).build());
  }

  private Optional<String> ticket(RealmModel home, String code) {
    OAuth2CodeParser.ParseResult parsed =
        OAuth2CodeParser.parseCode(session, code, home, new EventBuilder(home, session));
    AuthenticatedClientSessionModel part = parsed.getClientSession();
    if (parsed.isIllegalCode()
        || parsed.isExpiredCode()
        || part == null
        || !part.getClient().getClientId().equals(Constants.ADMIN_CONSOLE_CLIENT_ID)
        || !ConsoleReturn.address(session, home, context.realm())
            .toString()
            .equals(parsed.getCodeData().getRedirectUriParam())) {
      return Optional.empty();
    }
    UserSessionModel login = part.getUserSession();
    return Optional.of(
        key.seal(
            TICKET,
            Arrays.asList(
                home.getName(),
                login.getId(),
                login.getUser().getId(),
                Integer.toString(Time.currentTime()),
                String.valueOf(parsed.getCodeData().getCodeChallenge()))));
  }

  /** Takes the ticket of a sign-in that this browser started, and sends it on to the page. */
  Optional<Response> finish(String ticket) {
    List<@Nullable String> fields = key.open(TICKET, ticket).orElse(null);
    String secret = page.cookie(PENDING_COOKIE).orElse(null);
    if (fields == null
        || secret == null
        || Time.currentTime() - Long.parseLong(requireNonNull(fields.get(3))) > TICKET_SECONDS
        || !new Secret(challenge(secret)).equals(new Secret(requireNonNull(fields.get(4))))) {
      return Optional.empty();
    }
    String visit = key.seal(VISIT, fields.subList(0, 4));
    return Optional.of(
        ThemedPage.redirect(page.url())
            .cookie(page.newCookie(VISIT_COOKIE, visit, NewCookie.DEFAULT_MAX_AGE))
            .build());
  }

  /** The browser's sign-in, while Keycloak's session behind it lives. */
  Optional<AdminVisit> visit() {
    String cookie = page.cookie(VISIT_COOKIE).orElse("");
    List<@Nullable String> fields = key.open(VISIT, cookie).orElse(null);
    RealmModel home = fields == null ? null : home(fields.get(0)).orElse(null);
    if (fields == null || home == null) {
      return Optional.empty();
    }
    Secret formToken = new Secret(Sha256.text(key.derive("admin-form-1", cookie)));
    return in(home, () -> admin(home, fields))
        .map(
            admin -> {
              // Keycloak's searches leave out what the owner of this token may not view.
              session.getContext().setBearerToken(admin.getToken());
              return new AdminVisit(
                  context, AdminPermissions.evaluator(session, context.realm(), admin), formToken);
            });
  }

  private Optional<AdminAuth> admin(RealmModel home, List<@Nullable String> fields) {
    ClientModel client = requireNonNull(console(home));
    UserSessionModel login = session.sessions().getUserSession(home, fields.get(1));
    if (login == null || !AuthenticationManager.isSessionValid(home, login)) {
      return Optional.empty();
    }
    UserModel user = login.getUser();
    AuthenticatedClientSessionModel part =
        login.getAuthenticatedClientSessionByClient(client.getId());
    int notBefore = Math.max(client.getNotBefore(), RealmContext.of(session, home).notBefore(user));
    if (part == null
        || !AuthenticationManager.isClientSessionValid(home, client, login, part)
        || !user.getId().equals(fields.get(2))
        || !user.isEnabled()
        || Long.parseLong(requireNonNull(fields.get(3))) < notBefore) {
      return Optional.empty();
    }
    if (Time.currentTime() - login.getLastSessionRefresh() > REFRESH_SECONDS) {
      markUsed(login, part);
    }
    return Optional.of(new AdminAuth(home, claims(home, part), user, client));
  }

  @SuppressWarnings(
      "removal") // Keycloak's own refresh still sets the client session's time this way.
  private static void markUsed(UserSessionModel login, AuthenticatedClientSessionModel part) {
    login.setLastSessionRefresh(Time.currentTime());
    part.setTimestamp(Time.currentTime());
  }

  /** What a token of the console would say now. Keycloak's permissions read it; nobody signs it. */
  private AccessToken claims(RealmModel home, AuthenticatedClientSessionModel part) {
    ClientSessionContext scopes =
        DefaultClientSessionContext.fromClientSessionScopeParameter(part, session);
    AccessToken token = new AccessToken();
    token.id(UUID.randomUUID().toString());
    token.issuedNow();
    token.issuer(issuer(home));
    token.issuedFor(Constants.ADMIN_CONSOLE_CLIENT_ID);
    token.subject(part.getUserSession().getUser().getId());
    token.setSessionId(part.getUserSession().getId());
    token.setRealmAccess(RoleResolveUtil.getResolvedRealmRoles(session, scopes, false));
    token.setResourceAccess(RoleResolveUtil.getAllResolvedClientRoles(session, scopes));
    return token;
  }

  private String issuer(RealmModel home) {
    return Urls.realmIssuer(session.getContext().getUri().getBaseUri(), home.getName());
  }

  private String challenge(String secret) {
    return Sha256.text(key.derive("admin-login-1", secret));
  }

  private static @Nullable ClientModel console(RealmModel home) {
    ClientModel client = home.getClientByClientId(Constants.ADMIN_CONSOLE_CLIENT_ID);
    return home.isEnabled() && client != null && client.isEnabled() ? client : null;
  }

  /** Keycloak works out addresses, and looks up sessions, for the realm of the request. */
  private <T> T in(RealmModel home, Supplier<T> work) {
    session.getContext().setRealm(home);
    try {
      return work.get();
    } finally {
      session.getContext().setRealm(context.realm());
    }
  }
}

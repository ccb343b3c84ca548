package io.keycloakredwire.keycloak.selfservice;

import io.keycloakredwire.keycloak.access.AuthLevels;
import io.keycloakredwire.keycloak.access.LoginSituation;
import io.keycloakredwire.keycloak.access.RealmContext;
import io.keycloakredwire.keycloak.http.ThemedPage;
import io.keycloakredwire.keycloak.internals.StoredLogins;
import io.keycloakredwire.keycloak.lease.LeaseActor;
import io.keycloakredwire.keycloak.login.PageSignIn;
import io.keycloakredwire.keycloak.settings.PageClient;
import io.keycloakredwire.keycloak.settings.RealmKey;
import io.keycloakredwire.keycloak.settings.RealmNames;
import io.keycloakredwire.keycloak.token.Impersonation;
import io.keycloakredwire.keycloak.token.TokenLevels;
import jakarta.ws.rs.core.Response;
import java.net.URI;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.keycloak.models.AuthenticatedClientSessionModel;
import org.keycloak.models.ClientModel;
import org.keycloak.models.UserSessionModel;
import org.keycloak.protocol.oidc.OIDCLoginProtocol;
import org.keycloak.services.managers.AuthenticationManager;

/** The sign-in to "Database access". It must be fresh, and the user's own. */
final class PageLogin {
  private final RealmContext context;
  private final PageSignIn signIn;
  private final URI callback;

  PageLogin(RealmContext context, RealmKey key) {
    this.context = context;
    URI url = URI.create(context.issuer() + "/redwire/access");
    this.signIn =
        new PageSignIn(context, key, new ThemedPage(context.session(), url), "REDWIRE_ACCESS");
    this.callback = URI.create(url + "/callback");
  }

  /** One sign-in to the page. */
  record SignedInUser(LeaseActor self, OwnCredentials credentials) {}

  PageSignIn signIn() {
    return signIn;
  }

  /** Sends the browser to sign in. Empty if an admin has removed or disabled the page's client. */
  Optional<Response> start(@Nullable String level) {
    return client()
        .map(
            client -> {
              PageClient.followRename(context.realm(), client);
              return signIn.start(
                  client,
                  callback,
                  level == null
                      ? Map.of("prompt", "login")
                      : Map.of("prompt", "login", "acr_values", level));
            });
  }

  /** Redeems the code of a sign-in that this browser started, and sends it on to the page. */
  Optional<Response> finish(@Nullable String code) {
    return client().flatMap(client -> signIn.redeem(client, callback, code)).flatMap(this::finish);
  }

  private Optional<Response> finish(PageSignIn.Redeemed code) {
    AuthenticatedClientSessionModel part = code.part();
    long since = FreshLogin.authenticated(part.getUserSession());
    // Whoever holds the browser can take 'prompt' out of the URL, so look at how it signed in.
    if (part.getNote(AuthenticationManager.SSO_AUTH) != null) {
      // Keycloak 26.4 never takes that note out of the row, so it would refuse later sign-ins too.
      StoredLogins.dropPart(context.session(), part);
      return Optional.empty();
    }
    if (!isFreshAndOwn(since, part.getUserSession())) {
      return Optional.empty();
    }
    // A code can be held back until a stronger sign-in has replaced what its client session says.
    AuthLevels levels =
        code.challenge().equals(part.getNote(OIDCLoginProtocol.CODE_CHALLENGE_PARAM))
            ? TokenLevels.ofLatestSignIn(part, since + FreshLogin.SECONDS)
            : AuthLevels.NONE;
    return signIn.finish(code.ticket(since, levels), FreshLogin.SECONDS);
  }

  Optional<SignedInUser> current() {
    return signIn
        .current(realm -> client())
        .filter(signedIn -> isFreshAndOwn(signedIn.ticket().since(), signedIn.login().session()))
        .map(
            signedIn ->
                new SignedInUser(
                    new LeaseActor(
                        signedIn.user(),
                        context.realm(),
                        RealmNames.PAGE_CLIENT,
                        LoginSituation.ofRequest(context.session())
                            .with(signedIn.ticket().levels())),
                    new OwnCredentials(
                        context,
                        signedIn.user(),
                        RealmNames.PAGE_CLIENT,
                        signedIn.ticket().loginId())));
  }

  private static boolean isFreshAndOwn(long since, UserSessionModel login) {
    return FreshLogin.isRecent(since) && Impersonation.by(login) == null;
  }

  private Optional<ClientModel> client() {
    return Optional.ofNullable(context.realm().getClientByClientId(RealmNames.PAGE_CLIENT))
        .filter(ClientModel::isEnabled);
  }
}

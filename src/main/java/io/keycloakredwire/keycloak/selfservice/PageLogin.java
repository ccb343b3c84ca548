package io.keycloakredwire.keycloak.selfservice;

import static java.util.Objects.requireNonNull;

import io.keycloakredwire.keycloak.access.Marks;
import io.keycloakredwire.keycloak.access.RealmContext;
import io.keycloakredwire.keycloak.http.ThemedPage;
import io.keycloakredwire.keycloak.settings.Names;
import io.keycloakredwire.keycloak.settings.PageClient;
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
import org.jspecify.annotations.Nullable;
import org.keycloak.events.EventBuilder;
import org.keycloak.models.AuthenticatedClientSessionModel;
import org.keycloak.models.ClientModel;
import org.keycloak.models.UserSessionModel;
import org.keycloak.protocol.oidc.utils.OAuth2Code;
import org.keycloak.protocol.oidc.utils.OAuth2CodeParser;
import org.keycloak.services.managers.AuthenticationManager;

/**
 * Signs a browser in to the page, as an OpenID Connect client of its own realm. So the realm's
 * whole browser flow applies, and no flow or required action comes to depend on this JAR.
 */
final class PageLogin {
  private static final String PENDING_COOKIE = "REDWIRE_LOGIN";
  private static final String VISIT_COOKIE = "REDWIRE_ACCESS";
  private static final String VISIT = "page-visit-1";
  private static final String FORM = "page-form-1";

  private final RealmContext context;
  private final RealmKey key;
  private final ThemedPage page;

  PageLogin(RealmContext context, RealmKey key) {
    this.context = context;
    this.key = key;
    this.page = new ThemedPage(context.session(), URI.create(context.issuer() + "/redwire/access"));
  }

  /** One sign-in to the page. */
  record Visit(String id, OwnCredentials credentials) {}

  /** What came of a form's token. */
  enum FormToken {
    VALID,
    USED,
    FORGED
  }

  ThemedPage page() {
    return page;
  }

  /** Sends the browser to sign in. Empty if an admin has removed or disabled the page's client. */
  Optional<Response> start() {
    ClientModel client = client();
    if (client == null) {
      return Optional.empty();
    }
    PageClient.followRename(context.realm(), client);
    String secret = page.loginSecret(PENDING_COOKIE);
    URI login =
        UriBuilder.fromUri(URI.create(context.issuer() + "/protocol/openid-connect/auth"))
            .queryParam("client_id", Names.PAGE_CLIENT)
            .queryParam("response_type", "code")
            .queryParam("scope", "openid")
            .queryParam("prompt", "login")
            .queryParam("redirect_uri", "{callback}")
            .queryParam("state", challenge(secret))
            .queryParam("nonce", challenge(secret))
            .queryParam("code_challenge", challenge(secret))
            .queryParam("code_challenge_method", "S256")
            .build(page.url() + "/callback");
    return Optional.of(
        ThemedPage.redirect(login)
            .cookie(page.newCookie(PENDING_COOKIE, secret, NewCookie.DEFAULT_MAX_AGE))
            .build());
  }

  /** Redeems the code of a sign-in that this browser started, and sends it on to the page. */
  Optional<Response> finish(@Nullable String code) {
    String secret = page.cookie(PENDING_COOKIE).orElse(null);
    ClientModel client = client();
    // Keycloak logs parts of a code that it does not know.
    if (code == null || !code.matches("[\\w.:-]{1,255}") || secret == null || client == null) {
      return Optional.empty();
    }
    EventBuilder unsent = new EventBuilder(context.realm(), context.session());
    OAuth2CodeParser.ParseResult parsed =
        OAuth2CodeParser.parseCode(context.session(), code, context.realm(), unsent);
    AuthenticatedClientSessionModel part = parsed.getClientSession();
    if (parsed.isIllegalCode() || parsed.isExpiredCode() || part == null) {
      return Optional.empty();
    }
    OAuth2Code asked = parsed.getCodeData();
    UserSessionModel login = part.getUserSession();
    long authenticated = FreshLogin.authenticated(login);
    // Whoever holds the browser can take 'prompt' out of the URL, so look at how it signed in.
    if (!part.getClient().getId().equals(client.getId())
        || !(page.url() + "/callback").equals(asked.getRedirectUriParam())
        || !new Secret(challenge(secret))
            .equals(new Secret(String.valueOf(asked.getCodeChallenge())))
        || part.getNote(AuthenticationManager.SSO_AUTH) != null
        || FreshLogin.isImpersonated(login)
        || !FreshLogin.isRecent(authenticated)) {
      return Optional.empty();
    }
    String visit =
        key.seal(
            VISIT,
            Arrays.asList(
                UUID.randomUUID().toString(),
                login.getId(),
                login.getUser().getId(),
                Long.toString(authenticated)));
    return Optional.of(
        ThemedPage.redirect(page.url())
            .cookie(page.newCookie(VISIT_COOKIE, visit, FreshLogin.SECONDS))
            .build());
  }

  /** The browser's sign-in, while it is fresh and Keycloak's session behind it lives. */
  Optional<Visit> visit() {
    List<@Nullable String> fields =
        page.cookie(VISIT_COOKIE).flatMap(value -> key.open(VISIT, value)).orElse(null);
    ClientModel client = client();
    if (fields == null || client == null) {
      return Optional.empty();
    }
    long authenticated = Long.parseLong(requireNonNull(fields.get(3)));
    UserSessionModel login =
        context.session().sessions().getUserSession(context.realm(), fields.get(1));
    if (!FreshLogin.isRecent(authenticated)
        || login == null
        || !AuthenticationManager.isSessionValid(context.realm(), login)
        || login.getAuthenticatedClientSessionByClient(client.getId()) == null
        || FreshLogin.isImpersonated(login)
        || !login.getUser().getId().equals(fields.get(2))
        || !login.getUser().isEnabled()
        || authenticated < context.notBefore(login.getUser())) {
      return Optional.empty();
    }
    return Optional.of(
        new Visit(
            requireNonNull(fields.get(0)),
            new OwnCredentials(context, login.getUser(), Names.PAGE_CLIENT, login.getId())));
  }

  /** A token that is good for one post in this visit. */
  String newFormToken(Visit visit) {
    return key.seal(FORM, Arrays.asList(visit.id(), UUID.randomUUID().toString()));
  }

  FormToken useUp(Visit visit, String token) {
    List<@Nullable String> fields = key.open(FORM, token).orElse(null);
    if (fields == null || !visit.id().equals(fields.get(0))) {
      return FormToken.FORGED;
    }
    return Marks.claim(context.session(), "redwire.form." + fields.get(1), 2L * FreshLogin.SECONDS)
        ? FormToken.VALID
        : FormToken.USED;
  }

  private @Nullable ClientModel client() {
    ClientModel client = context.realm().getClientByClientId(Names.PAGE_CLIENT);
    return client != null && client.isEnabled() ? client : null;
  }

  private String challenge(String secret) {
    return Sha256.text(key.derive("page-login-1", secret));
  }
}

package io.keycloakredwire.keycloak.login;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import io.keycloakredwire.keycloak.access.AuthLevels;
import io.keycloakredwire.keycloak.access.ClusterLocks;
import io.keycloakredwire.keycloak.access.DirectoryIdentity;
import io.keycloakredwire.keycloak.access.RealmContext;
import io.keycloakredwire.keycloak.http.ThemedPage;
import io.keycloakredwire.keycloak.internals.StoredLogin;
import io.keycloakredwire.keycloak.internals.StoredLogins;
import io.keycloakredwire.keycloak.settings.RealmKey;
import io.keycloakredwire.protocol.Secret;
import io.keycloakredwire.protocol.Sha256;
import jakarta.ws.rs.core.NewCookie;
import jakarta.ws.rs.core.Response;
import java.net.URI;
import java.net.URLEncoder;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.UUID;
import java.util.function.Function;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import org.keycloak.common.util.Time;
import org.keycloak.models.AuthenticatedClientSessionModel;
import org.keycloak.models.ClientModel;
import org.keycloak.models.RealmModel;
import org.keycloak.models.UserModel;
import org.keycloak.models.UserSessionModel;
import org.keycloak.protocol.oidc.utils.OAuth2CodeParser;
import org.keycloak.services.Urls;

/**
 * Signs a browser in to one of our pages, as an OpenID Connect client. So the realm's whole browser
 * flow applies, and no flow or required action comes to depend on this JAR.
 *
 * @param cookie the name of the page's cookie. Nothing that is sealed for one page opens another.
 */
public record PageSignIn(RealmContext context, RealmKey key, ThemedPage page, String cookie) {
  /** How long a form may stay open, and so how long its token is remembered as used. */
  private static final long FORM_SECONDS = Duration.ofHours(12).toSeconds();

  /**
   * What a redeemed code showed. The page's cookie carries it.
   *
   * @param since when the user signed in, in seconds since 1970
   * @param challenge ties it to the browser that started the sign-in
   */
  public record Ticket(
      String realm,
      String loginId,
      String userId,
      long since,
      String challenge,
      AuthLevels levels) {}

  /** A browser's sign-in, with the login behind it as it is now. */
  public record SignedIn(Ticket ticket, UserModel user, StoredLogin login) {}

  /** A code's client session, and its challenge. */
  public record Redeemed(AuthenticatedClientSessionModel part, String challenge) {
    public Ticket ticket(long since, AuthLevels levels) {
      UserSessionModel login = part.getUserSession();
      return new Ticket(
          login.getRealm().getName(),
          login.getId(),
          login.getUser().getId(),
          since,
          challenge,
          levels);
    }
  }

  /** What came of a form's token. */
  public enum FormToken {
    VALID,
    USED,
    FORGED
  }

  /** Sends the browser to sign in. The parameters are added to those of every sign-in. */
  public Response start(ClientModel client, URI callback, Map<String, String> parameters) {
    String secret = page.loginSecret(pendingCookie());
    String challenge = challenge(secret, UUID.randomUUID().toString());
    Map<String, String> query =
        new TreeMap<>(
            Map.of(
                "client_id",
                client.getClientId(),
                "response_type",
                "code",
                "scope",
                "openid",
                "redirect_uri",
                callback.toString(),
                "state",
                challenge,
                "nonce",
                challenge,
                "code_challenge",
                challenge,
                "code_challenge_method",
                "S256"));
    query.putAll(parameters);
    String login =
        query.entrySet().stream()
            .map(each -> each.getKey() + "=" + URLEncoder.encode(each.getValue(), UTF_8))
            .collect(
                Collectors.joining(
                    "&", issuer(client.getRealm()) + "/protocol/openid-connect/auth?", ""));
    return ThemedPage.redirect(URI.create(login))
        .cookie(page.newCookie(pendingCookie(), secret, NewCookie.DEFAULT_MAX_AGE))
        .build();
  }

  public String issuer(RealmModel realm) {
    return context.in(
        realm,
        () ->
            Urls.realmIssuer(
                context.session().getContext().getUri().getBaseUri(), realm.getName()));
  }

  /** Uses the code up. Empty unless it was issued to this client, for this address. */
  public Optional<Redeemed> redeem(ClientModel client, URI callback, @Nullable String code) {
    // Keycloak logs parts of a code that it does not know.
    if (code == null || !code.matches("[\\w.:-]{1,255}")) {
      return Optional.empty();
    }
    OAuth2CodeParser.ParseResult parsed =
        StoredLogins.redeem(context.session(), client.getRealm(), code);
    AuthenticatedClientSessionModel part = parsed.getClientSession();
    return parsed.isIllegalCode()
            || parsed.isExpiredCode()
            || part == null
            || !part.getClient().getId().equals(client.getId())
            || !callback.toString().equals(parsed.getCodeData().getRedirectUriParam())
        ? Optional.empty()
        : Optional.of(new Redeemed(part, String.valueOf(parsed.getCodeData().getCodeChallenge())));
  }

  /**
   * Sets the page's cookie and sends the browser there, if it is the one that started the sign-in.
   */
  public Optional<Response> finish(Ticket ticket, int cookieSeconds) {
    return page.cookie(pendingCookie())
        .filter(
            secret ->
                new Secret(challenge(secret, ticket.challenge.replaceFirst("[.].*", "")))
                    .equals(new Secret(ticket.challenge)))
        .map(
            secret ->
                ThemedPage.redirect(page.url())
                    .cookie(page.newCookie(cookie, seal("visit", ticket), cookieSeconds))
                    .build());
  }

  /**
   * The browser's sign-in, while the login behind it lives. The function gives a realm's client.
   */
  public Optional<SignedIn> current(Function<String, Optional<ClientModel>> clientIn) {
    return page.cookie(cookie)
        .flatMap(value -> open("visit", value))
        .flatMap(
            ticket ->
                clientIn
                    .apply(ticket.realm)
                    .flatMap(
                        client -> context.in(client.getRealm(), () -> current(ticket, client))));
  }

  private Optional<SignedIn> current(Ticket ticket, ClientModel client) {
    StoredLogin login =
        StoredLogins.find(context.session(), client, ticket.loginId, false).orElse(null);
    UserModel user = login == null || login.part() == null ? null : login.session().getUser();
    if (login == null
        || user == null
        || !user.getId().equals(ticket.userId)
        || !user.isEnabled()
        || !DirectoryIdentity.owns(user, login.session())) {
      return Optional.empty();
    }
    int notBefore =
        Math.max(
            client.getNotBefore(),
            RealmContext.of(context.session(), client.getRealm()).notBefore(user));
    return ticket.since < notBefore
        ? Optional.empty()
        : Optional.of(new SignedIn(ticket, user, login));
  }

  /** A token that is good for one post, from the browser that holds the page's present cookie. */
  public String newFormToken() {
    return key.seal(
        formPurpose(),
        Arrays.asList(UUID.randomUUID().toString(), Long.toString(Time.currentTime())));
  }

  public FormToken useUp(String token) {
    List<@Nullable String> fields = key.open(formPurpose(), token).orElse(null);
    if (fields == null
        || Time.currentTime() - Long.parseLong(requireNonNull(fields.get(1))) >= FORM_SECONDS) {
      return FormToken.FORGED;
    }
    return ClusterLocks.claim(context.session(), "redwire.form." + fields.get(0), FORM_SECONDS)
        ? FormToken.VALID
        : FormToken.USED;
  }

  public String seal(String purpose, Ticket ticket) {
    return key.seal(
        cookie + "-" + purpose + "-2",
        Arrays.asList(
            ticket.realm,
            ticket.loginId,
            ticket.userId,
            Long.toString(ticket.since),
            ticket.challenge,
            ticket.levels.text()));
  }

  public Optional<Ticket> open(String purpose, String sealed) {
    return key.open(cookie + "-" + purpose + "-2", sealed)
        .map(List::<String>copyOf)
        .map(
            fields ->
                new Ticket(
                    fields.get(0),
                    fields.get(1),
                    fields.get(2),
                    Long.parseLong(fields.get(3)),
                    fields.get(4),
                    AuthLevels.parse(fields.get(5))));
  }

  private String formPurpose() {
    return "form-2 " + page.cookie(cookie).orElse("");
  }

  private String pendingCookie() {
    return cookie + "_LOGIN";
  }

  /** The salt tells the sign-ins of one browser apart. */
  private String challenge(String secret, String salt) {
    return salt + "." + Sha256.text(key.derive(cookie + "-login-2", secret + salt));
  }
}

package io.keycloakredwire.keycloak.review;

import io.keycloakredwire.keycloak.access.AuthLevels;
import io.keycloakredwire.keycloak.access.RealmContext;
import io.keycloakredwire.keycloak.http.ThemedPage;
import io.keycloakredwire.keycloak.internals.ConsoleReturn;
import io.keycloakredwire.keycloak.login.PageSignIn;
import io.keycloakredwire.keycloak.token.KeptLogins;
import jakarta.ws.rs.core.NewCookie;
import jakarta.ws.rs.core.Response;
import java.net.URI;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.UUID;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.keycloak.Config;
import org.keycloak.common.Profile;
import org.keycloak.common.util.Time;
import org.keycloak.models.ClientModel;
import org.keycloak.models.Constants;
import org.keycloak.models.RealmModel;
import org.keycloak.representations.AccessToken;
import org.keycloak.services.resources.admin.AdminAuth;
import org.keycloak.services.resources.admin.fgap.AdminPermissions;

/**
 * Signs an admin in to the page through the admin console's own client, in this realm or in the
 * master realm. So whatever guards the console guards the page, and one sign-in serves both.
 *
 * <p>The code could buy a token for the whole admin API, so it is used up where it arrives. Only a
 * ticket goes on to the page's address, which this realm's admins can change.
 */
record AdminPageLogin(RealmContext context, PageSignIn signIn) {
  private static final int TICKET_SECONDS = 60;

  /** The console's client in each realm whose admins can sign in, the master realm first. */
  List<ClientModel> consoles() {
    if (!Profile.isFeatureEnabled(Profile.Feature.ADMIN_V2)) {
      return List.of();
    }
    return Stream.of(Config.getAdminRealm(), context.realm().getName())
        .distinct()
        .map(context.session().realms()::getRealmByName)
        .filter(RealmModel::isEnabled)
        .flatMap(
            home -> Stream.ofNullable(home.getClientByClientId(Constants.ADMIN_CONSOLE_CLIENT_ID)))
        .filter(ClientModel::isEnabled)
        .toList();
  }

  Optional<ClientModel> console(@Nullable String realm) {
    return consoles().stream()
        .filter(client -> client.getRealm().getName().equals(realm))
        .findAny();
  }

  Response start(ClientModel console) {
    return signIn.start(
        console, returnAddress(console), Map.of("state", console.getRealm().getName()));
  }

  /** Redeems the code at the console's address, and sends the browser on with a ticket. */
  Optional<Response> redeem(ClientModel console, @Nullable String code) {
    if (!ConsoleReturn.wasPassed(context.session())) {
      return Optional.empty();
    }
    URI address = returnAddress(console);
    return context
        .in(
            console.getRealm(),
            () ->
                signIn
                    .redeem(console, address, code)
                    .map(redeemed -> redeemed.ticket(Time.currentTime(), AuthLevels.NONE)))
        .map(
            ticket ->
                URI.create(
                    signIn.page().url() + "/callback?ticket=" + signIn.seal("ticket", ticket)))
        .map(callback -> ThemedPage.redirect(callback).build());
  }

  /** Takes the ticket of a sign-in that this browser started, and sends it on to the page. */
  Optional<Response> finish(String sealed) {
    return signIn
        .open("ticket", sealed)
        .filter(ticket -> Time.currentTime() - ticket.since() <= TICKET_SECONDS)
        .flatMap(ticket -> signIn.finish(ticket, NewCookie.DEFAULT_MAX_AGE));
  }

  /** Use of the page keeps the login from idling out, as use of the console does. */
  Optional<AdminRequest> current() {
    return signIn
        .current(this::console)
        .map(
            signedIn -> {
              KeptLogins.keep(context.session(), List.of(signedIn.login()));
              ClientModel console = signedIn.login().client();
              AccessToken token = claims(signedIn, signIn.issuer(console.getRealm()));
              // Keycloak's searches leave out what the owner of this token may not view.
              context.session().getContext().setBearerToken(token);
              AdminAuth admin = new AdminAuth(console.getRealm(), token, signedIn.user(), console);
              return new AdminRequest(
                  context, AdminPermissions.evaluator(context.session(), context.realm(), admin));
            });
  }

  /**
   * What a token of the console would say now. Keycloak's permissions read it; nobody signs it. It
   * names no login, since they would look that up in the cache.
   */
  private AccessToken claims(PageSignIn.SignedIn signedIn, String issuer) {
    return context.in(
        signedIn.login().client().getRealm(),
        () -> {
          AccessToken token = new AccessToken();
          token.id(UUID.randomUUID().toString());
          token.issuedNow();
          token.issuer(issuer);
          token.issuedFor(Constants.ADMIN_CONSOLE_CLIENT_ID);
          token.subject(signedIn.user().getId());
          signedIn.login().addRolesTo(token, context.session());
          return token;
        });
  }

  private URI returnAddress(ClientModel console) {
    return context.in(
        console.getRealm(),
        () -> ConsoleReturn.address(context.session(), console.getRealm(), context.realm()));
  }
}

package io.keycloakredwire.keycloak.http;

import static java.util.Objects.requireNonNullElse;

import jakarta.ws.rs.core.Cookie;
import jakarta.ws.rs.core.NewCookie;
import jakarta.ws.rs.core.Response;
import java.net.URI;
import java.time.Instant;
import java.time.ZoneOffset;
import java.time.format.DateTimeFormatter;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.UUID;
import org.jspecify.annotations.Nullable;
import org.keycloak.forms.login.LoginFormsProvider;
import org.keycloak.models.KeycloakSession;
import org.keycloak.models.RealmModel;
import org.keycloak.models.UserModel;
import org.keycloak.services.util.LocaleUtil;

/**
 * One of our pages: its cookies, its redirects, and its look, which is the realm's login theme.
 *
 * @param url its address, below which its cookies are sent
 */
public record ThemedPage(KeycloakSession session, URI url) {
  private static final DateTimeFormatter TIME =
      DateTimeFormatter.ofPattern("uuuu-MM-dd HH:mm 'UTC'", Locale.ROOT).withZone(ZoneOffset.UTC);

  /** A time as pages show it, or "" for none. */
  public static String time(@Nullable Instant instant) {
    return instant == null ? "" : TIME.format(instant);
  }

  public static Response.ResponseBuilder redirect(URI to) {
    return Response.seeOther(to).header("Cache-Control", "no-store");
  }

  /** A field of the form that was posted, or "". */
  public String field(String name) {
    return requireNonNullElse(
        session.getContext().getHttpRequest().getDecodedFormParameters().getFirst(name), "");
  }

  public Optional<String> cookie(String name) {
    return Optional.ofNullable(session.getContext().getRequestHeaders().getCookies().get(name))
        .map(Cookie::getValue);
  }

  /** The browser's secret for a sign-in. Tabs that sign in side by side share it. */
  public String loginSecret(String cookie) {
    return cookie(cookie)
        .filter(held -> held.matches("[0-9a-f-]{36}"))
        .orElseGet(() -> UUID.randomUUID().toString());
  }

  public NewCookie newCookie(String name, String value, int maxAge) {
    return new NewCookie.Builder(name)
        .value(value)
        .path(url.getRawPath())
        .maxAge(maxAge)
        .httpOnly(true)
        .secure("https".equals(url.getScheme()))
        .sameSite(NewCookie.SameSite.LAX)
        .build();
  }

  /**
   * Fills a template, which finds the model as {@code redwire}. What a user typed must reach it
   * only as a value: Keycloak would resolve {@code ${…}} in a message's arguments.
   */
  public Response render(
      String template, int status, @Nullable UserModel user, Map<String, Object> model) {
    RealmModel realm = session.getContext().getRealm();
    model.put("url", url.toString());
    LocaleUtil.processLocaleParam(session, realm, null);
    Response page =
        session
            .getProvider(LoginFormsProvider.class)
            .setUser(user)
            .setStatus(Response.Status.fromStatusCode(status))
            .setAttribute("redwire", model)
            .createForm(template);
    return Response.fromResponse(page).header("Cache-Control", "no-store").build();
  }
}

package io.keycloakredwire.keycloak.http;

import io.keycloakredwire.protocol.RedWireState;
import io.keycloakredwire.protocol.Secret;
import jakarta.ws.rs.WebApplicationException;
import org.jspecify.annotations.Nullable;
import org.keycloak.models.KeycloakContext;
import org.keycloak.models.KeycloakSession;

/** What every route asks of a request before it looks at who sent it. */
public final class RequestChecks {
  private static final String SCHEME = "Bearer ";

  private RequestChecks() {}

  /** Throws a 403 if the realm requires HTTPS of this client and did not get it. */
  public static void requireHttps(KeycloakSession session) {
    KeycloakContext request = session.getContext();
    if (request.getRealm().getSslRequired().isRequired(request.getConnection())
        && !"https".equals(request.getUri().getBaseUri().getScheme())) {
      throw JsonHttp.error(403, "https_required", "The realm requires HTTPS.");
    }
  }

  /** The request's bearer token, unchecked. Throws a 401 if there is none. */
  public static Secret bearer(KeycloakSession session) {
    requireHttps(session);
    String header = session.getContext().getRequestHeaders().getHeaderString("Authorization");
    if (header == null || !header.regionMatches(true, 0, SCHEME, 0, SCHEME.length())) {
      throw noValidToken();
    }
    return new Secret(header.substring(SCHEME.length())).bareToken();
  }

  /** Tells a gateway that asks whether RedWire is on. Nobody else's answer changes. */
  public static void tellState(KeycloakSession session, boolean on) {
    KeycloakContext request = session.getContext();
    if (request.getRequestHeaders().getHeaderString(RedWireState.HEADER) != null) {
      request
          .getHttpResponse()
          .setHeader(RedWireState.HEADER, on ? RedWireState.ON : RedWireState.OFF);
    }
  }

  /** A query parameter as a number. Throws a 400 that names it if it is none, or out of range. */
  public static int number(String name, @Nullable String text, int fallback, int min, int max) {
    if (text == null) {
      return fallback;
    }
    int value = text.matches("[0-9]{1,9}") ? Integer.parseInt(text) : -1;
    if (value < min || value > max) {
      throw JsonHttp.badRequest(
          "'" + name + "' must be a whole number from " + min + " to " + max + ".");
    }
    return value;
  }

  public static WebApplicationException noValidToken() {
    return JsonHttp.error(401, "invalid_token", "Send a valid access token of this realm.");
  }
}

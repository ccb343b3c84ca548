package io.keycloakredwire.keycloak.internals;

import io.keycloakredwire.keycloak.server.KeycloakRelease;
import io.keycloakredwire.protocol.Secret;
import io.vertx.core.http.HttpServerRequest;
import jakarta.ws.rs.container.ContainerRequestContext;
import jakarta.ws.rs.container.ContainerRequestFilter;
import jakarta.ws.rs.container.PreMatching;
import jakarta.ws.rs.core.Context;
import jakarta.ws.rs.core.UriBuilder;
import jakarta.ws.rs.ext.Provider;
import java.net.URI;
import java.util.UUID;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.keycloak.models.KeycloakSession;
import org.keycloak.models.RealmModel;
import org.keycloak.urls.UrlType;

/**
 * Takes in the end of a sign-in to the admin's page. That sign-in uses the admin console's own
 * client, so it must return to an address below the console's. Every other request passes
 * unchanged.
 */
@Provider
@PreMatching
public class ConsoleReturn implements ContainerRequestFilter {
  private static final String STEP = "/console/redwire-admin-sign-in/";
  private static final Pattern ROUTE = Pattern.compile("(.*?)/admin/[^/]+" + STEP + "([^/]+)");

  /** Quarkus decodes the new path once more than the old, which must not change its segments. */
  private static final Pattern SYNTAX = Pattern.compile("(?i);|%(2[5f]|3b)|^(\\.|%2e)+$");

  private static final String HEADER = "RedWire-Console-Return";

  /** It never leaves this process, so only the filter can set the header. */
  private static final Secret PROOF = new Secret(UUID.randomUUID().toString());

  @Context @Nullable HttpServerRequest http;

  /** Where a sign-in to one realm's page, by an admin of the same or the master realm, returns. */
  public static URI address(KeycloakSession session, RealmModel home, RealmModel realm) {
    return UriBuilder.fromUri(session.getContext().getUri(UrlType.ADMIN).getBaseUri())
        .path("admin/{home}" + STEP + "{realm}")
        .build(home.getName(), realm.getName());
  }

  /** Whether the request came in below {@code /admin}, which a proxy may keep from the public. */
  public static boolean wasPassed(KeycloakSession session) {
    String sent = session.getContext().getRequestHeaders().getHeaderString(HEADER);
    return sent != null && PROOF.equals(new Secret(sent));
  }

  @Override
  public void filter(ContainerRequestContext request) {
    if (!request.getUriInfo().getPath().contains(STEP)
        || http == null
        || !KeycloakRelease.isServed()) {
      return;
    }
    URI uri = request.getUriInfo().getRequestUri();
    // That URI's path begins with a proxy's X-Forwarded-Prefix, which no route has.
    Matcher call = ROUTE.matcher(http.path());
    if (call.matches() && !SYNTAX.matcher(call.group(2)).find()) {
      request.getHeaders().putSingle(HEADER, PROOF.reveal());
      String path = call.group(1) + "/realms/" + call.group(2) + "/redwire/admin/return";
      request.setRequestUri(UriBuilder.fromUri(uri).replacePath(path).build());
    }
  }
}

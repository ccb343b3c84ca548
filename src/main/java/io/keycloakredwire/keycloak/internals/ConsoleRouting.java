package io.keycloakredwire.keycloak.internals;

import static java.util.Objects.requireNonNullElse;

import io.keycloakredwire.keycloak.server.KeycloakRelease;
import io.keycloakredwire.protocol.Json;
import io.keycloakredwire.protocol.MalformedException;
import io.vertx.core.http.HttpServerRequest;
import jakarta.ws.rs.container.ContainerRequestContext;
import jakarta.ws.rs.container.ContainerRequestFilter;
import jakarta.ws.rs.container.PreMatching;
import jakarta.ws.rs.core.Context;
import jakarta.ws.rs.core.UriBuilder;
import jakarta.ws.rs.ext.Provider;
import java.net.URI;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.keycloak.common.Profile;
import org.keycloak.jose.jws.JWSInput;
import org.keycloak.jose.jws.JWSInputException;
import org.keycloak.models.Constants;
import org.keycloak.services.ui.extend.UiTabProvider;
import org.keycloak.storage.UserStorageProvider;

/**
 * Sends some calls of the admin console to the admin resource, where they meet the same checks of
 * the caller: those for the settings tab and card, and deleting a service account's database
 * credential. Every other request passes unchanged.
 */
@Provider
@PreMatching
public class ConsoleRouting implements ContainerRequestFilter {
  /** Matches the id of a service account's credential. */
  private static final String SERVICE_CREDENTIAL = "redwire-[0-9a-f]{28}";

  public static final String TAB_ID = "redwire-settings";
  public static final String TAB_TYPE = UiTabProvider.class.getName();
  public static final String CARD_ID = "redwire-card";
  public static final String CARD_TYPE = UserStorageProvider.class.getName();

  private static final Pattern CARDS =
      Pattern.compile("parentId=[^&]*&type=" + Pattern.quote(CARD_TYPE));
  private static final Pattern ADMIN = Pattern.compile("(.*?/admin/realms/[^/]+)/(.*[^/])/?");
  private static final Pattern ESCAPED_SYNTAX = Pattern.compile("(?i)%(2[5ef]|3b)");
  private static final Pattern CREDENTIAL =
      Pattern.compile("(users/[^/]+)/credentials/(" + SERVICE_CREDENTIAL + ")");

  @Context @Nullable HttpServerRequest http;

  @Override
  public void filter(ContainerRequestContext request) {
    String path = request.getUriInfo().getPath();
    if ((!path.contains("/components") && !path.contains("/credentials/redwire-"))
        || http == null
        || !KeycloakRelease.isServed()) {
      return;
    }
    URI uri = request.getUriInfo().getRequestUri();
    // That URI's path begins with a proxy's X-Forwarded-Prefix, which no route has.
    Matcher call = ADMIN.matcher(http.path());
    String route = call.matches() ? route(request, call.group(2), uri) : null;
    // Quarkus decodes the new path once more than the old, which must not change its segments.
    if (route != null && !ESCAPED_SYNTAX.matcher(http.path()).find()) {
      request.setRequestUri(
          UriBuilder.fromUri(uri).replacePath(call.group(1) + "/redwire/" + route).build());
    }
  }

  /** Quarkus fails a request whose path grows by more than 12 characters, so these are short. */
  private static @Nullable String route(ContainerRequestContext request, String path, URI uri) {
    String method = request.getMethod();
    Matcher credential = CREDENTIAL.matcher(path);
    if (method.equals("DELETE") && credential.matches()) {
      return credential.group(1) + "/credentials/" + credential.group(2);
    }
    boolean reads =
        method.equals("GET")
            && path.equals("components")
            && ("type=" + TAB_TYPE).equals(uri.getRawQuery());
    boolean saves = method.equals("PUT") && path.equals("components/" + TAB_ID);
    if ((reads || saves) && Profile.isFeatureEnabled(Profile.Feature.DECLARATIVE_UI)) {
      return "console-tab";
    }
    if (path.equals("components/" + CARD_ID)) {
      return "card";
    }
    return method.equals("GET")
            && path.equals("components")
            && CARDS.matcher(requireNonNullElse(uri.getRawQuery(), "")).matches()
            && claimsToBeConsole(request.getHeaderString("Authorization"))
        ? "card/list"
        : null;
  }

  /**
   * Tools such as Terraform would try to manage a listed component, so only the console gets it.
   * This only picks the route, and Keycloak checks the token on either.
   */
  private static boolean claimsToBeConsole(@Nullable String authorization) {
    try {
      String token = requireNonNullElse(authorization, "").replaceFirst("^Bearer ", "");
      return Constants.ADMIN_CONSOLE_CLIENT_ID.equals(
          Json.parse(new JWSInput(token).getContent()).path("azp").textValue());
    } catch (JWSInputException | MalformedException e) {
      return false;
    }
  }
}

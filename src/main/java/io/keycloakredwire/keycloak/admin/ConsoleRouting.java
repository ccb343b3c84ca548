package io.keycloakredwire.keycloak.admin;

import io.keycloakredwire.keycloak.credential.CredentialIds;
import io.keycloakredwire.keycloak.server.Release;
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

/**
 * Sends some calls of the admin console to the admin resource, where they meet the same checks of
 * the caller: those for {@link SettingsTab} and {@link SettingsCard}, and deleting a service
 * account's database credential. Every other request passes unchanged.
 */
@Provider
@PreMatching
public class ConsoleRouting implements ContainerRequestFilter {
  private static final Pattern ADMIN = Pattern.compile("(.*?/admin/realms/[^/]+)/(.*[^/])/?");
  private static final Pattern ESCAPED_SYNTAX = Pattern.compile("(?i)%(2[5ef]|3b)");
  private static final Pattern CREDENTIAL =
      Pattern.compile("(users/[^/]+)/credentials/(" + CredentialIds.OF_SERVICE_ACCOUNT + ")");

  @Context @Nullable HttpServerRequest http;

  @Override
  public void filter(ContainerRequestContext request) {
    String path = request.getUriInfo().getPath();
    if ((!path.contains("/components") && !path.contains("/credentials/redwire-"))
        || http == null
        || !Release.isServed()) {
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
            && ("type=" + SettingsTab.TYPE).equals(uri.getRawQuery());
    boolean saves = method.equals("PUT") && path.equals("components/" + SettingsTab.COMPONENT_ID);
    return (reads || saves) && Profile.isFeatureEnabled(Profile.Feature.DECLARATIVE_UI)
        ? "console-tab"
        : SettingsCardResource.route(request, path, uri);
  }
}

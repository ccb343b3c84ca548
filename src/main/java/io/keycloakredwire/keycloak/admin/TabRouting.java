package io.keycloakredwire.keycloak.admin;

import jakarta.ws.rs.container.ContainerRequestContext;
import jakarta.ws.rs.container.ContainerRequestFilter;
import jakarta.ws.rs.container.PreMatching;
import jakarta.ws.rs.core.UriBuilder;
import jakarta.ws.rs.ext.Provider;
import java.net.URI;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.keycloak.common.Profile;

/**
 * Sends the console's two calls for {@link SettingsTab} to the admin resource, where they meet the
 * same checks of the caller. Every other request passes unchanged.
 */
@Provider
@PreMatching
public final class TabRouting implements ContainerRequestFilter {
  private static final Pattern CALL =
      Pattern.compile("(.*/admin/realms/[^/]+)/components(/" + SettingsTab.COMPONENT_ID + ")?/?");

  @Override
  public void filter(ContainerRequestContext request) {
    if (!request.getUriInfo().getPath().contains("/components")
        || !Profile.isFeatureEnabled(Profile.Feature.DECLARATIVE_UI)) {
      return;
    }
    URI uri = request.getUriInfo().getRequestUri();
    Matcher call = CALL.matcher(uri.getRawPath());
    if (!call.matches()) {
      return;
    }
    boolean lists =
        call.group(2) == null
            && request.getMethod().equals("GET")
            && ("type=" + SettingsTab.TYPE).equals(uri.getRawQuery());
    boolean saves = call.group(2) != null && request.getMethod().equals("PUT");
    if (lists || saves) {
      request.setRequestUri(
          UriBuilder.fromUri(uri).replacePath(call.group(1) + "/redwire/console-tab").build());
    }
  }
}

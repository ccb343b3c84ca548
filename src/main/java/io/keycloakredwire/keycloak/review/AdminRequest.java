package io.keycloakredwire.keycloak.review;

import static java.util.Objects.requireNonNullElse;

import io.keycloakredwire.keycloak.access.RealmContext;
import io.keycloakredwire.protocol.Text;
import jakarta.ws.rs.core.UriBuilder;
import java.net.URI;
import org.keycloak.common.util.Encode;
import org.keycloak.models.KeycloakSession;
import org.keycloak.services.resources.admin.AdminEventBuilder;
import org.keycloak.services.resources.admin.fgap.AdminPermissionEvaluator;
import org.keycloak.urls.UrlType;

/** One request of an admin who is signed in to the page. */
record AdminRequest(RealmContext context, AdminPermissionEvaluator permissions) {
  AdminEventBuilder events() {
    KeycloakSession session = context.session();
    return new AdminEventBuilder(
        context.realm(), permissions.adminAuth(), session, session.getContext().getConnection());
  }

  /** A query parameter, or "". */
  String query(String name) {
    String value = context.session().getContext().getUri().getQueryParameters().getFirst(name);
    return Text.printable(Text.trimmed(requireNonNullElse(value, "")));
  }

  /** How many entries a list leaves out before its first. */
  int first() {
    return query("first").matches("[0-9]{1,9}") ? Integer.parseInt(query("first")) : 0;
  }

  /** Where Keycloak's admin console shows this realm. */
  String consoleUrl() {
    URI console =
        UriBuilder.fromUri(context.session().getContext().getUri(UrlType.ADMIN).getBaseUri())
            .path("admin/{home}/console/")
            .build(permissions.adminAuth().getRealm().getName());
    return console + "#/" + Encode.encodePathSegmentAsIs(context.realm().getName());
  }
}

package io.keycloakredwire.keycloak.admin;

import io.keycloakredwire.keycloak.connections.AdminConnections;
import io.keycloakredwire.keycloak.connections.LiveConnection;
import io.keycloakredwire.keycloak.http.JsonHttp;
import io.keycloakredwire.keycloak.http.RequestChecks;
import jakarta.ws.rs.DELETE;
import jakarta.ws.rs.ForbiddenException;
import jakarta.ws.rs.GET;
import jakarta.ws.rs.Path;
import jakarta.ws.rs.PathParam;
import jakarta.ws.rs.QueryParam;
import jakarta.ws.rs.core.Response;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.keycloak.services.resources.admin.AdminEventBuilder;

/** The routes under {@code /admin/realms/{realm}/redwire/connections}. */
public final class ConnectionsResource {
  private static final int DEFAULT_PAGE = 100;
  private static final int MAX_PAGE = 100_000;

  private final AdminConnections connections;
  private final AdminEventBuilder events;

  ConnectionsResource(AdminConnections connections, AdminEventBuilder events) {
    this.connections = connections;
    this.events = events;
  }

  @GET
  public Response list(
      @QueryParam("user") @Nullable String user,
      @QueryParam("first") @Nullable String first,
      @QueryParam("max") @Nullable String max) {
    int skip = RequestChecks.number("first", first, 0, 0, 999_999_999);
    int size = RequestChecks.number("max", max, DEFAULT_PAGE, 0, MAX_PAGE);
    Stream<LiveConnection> all =
        connections.list(each -> user == null || each.subject().equals(user));
    return JsonHttp.list(all.skip(skip).limit(size).map(LiveConnection::toJson));
  }

  @DELETE
  @Path("{id}")
  public Response end(@PathParam("id") String id) {
    return switch (connections.end(id, events)) {
      case ENDED -> Response.noContent().build();
      case FORBIDDEN -> throw new ForbiddenException();
      case NOT_FOUND -> throw JsonHttp.error(404, "not_found", "No open connection has this id.");
    };
  }
}

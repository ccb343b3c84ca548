package io.keycloakredwire.keycloak.connections;

import io.keycloakredwire.keycloak.access.RealmContext;
import io.keycloakredwire.keycloak.http.JsonHttp;
import io.keycloakredwire.protocol.ConnectionReport;
import io.keycloakredwire.protocol.GatewayStatus;
import io.keycloakredwire.protocol.Json;
import io.keycloakredwire.protocol.MalformedException;
import jakarta.ws.rs.POST;
import jakarta.ws.rs.Path;
import jakarta.ws.rs.core.Response;
import java.io.InputStream;

/** The routes under {@code /realms/{realm}/redwire/connections}, for a caller that is a gateway. */
public final class ReportResource {
  private static final int MAX_BODY_BYTES = 4 * 1024 * 1024;

  private final ConnectionBoard board;

  public ReportResource(RealmContext context, String clientId) {
    this.board = ConnectionBoard.of(context);
  }

  @POST
  public Response report(InputStream body) {
    try {
      return board
          .take(ConnectionReport.fromJson(JsonHttp.read(body, MAX_BODY_BYTES)))
          .map(answer -> JsonHttp.ok(answer.toJson()))
          .orElseThrow(
              () ->
                  JsonHttp.error(
                      409,
                      "too_many_gateways",
                      "A realm lists at most " + ConnectionBoard.MAX_GATEWAYS + " gateways."));
    } catch (MalformedException e) {
      throw JsonHttp.badRequest(e);
    }
  }

  /** A gateway's last word, which takes it off the list at once. */
  @POST
  @Path("stopped")
  public Response stopped(InputStream body) {
    try {
      board.forget(GatewayStatus.fromJson(JsonHttp.read(body, MAX_BODY_BYTES)).id());
      return JsonHttp.ok(Json.object());
    } catch (MalformedException e) {
      throw JsonHttp.badRequest(e);
    }
  }
}

package io.keycloakredwire.keycloak.connections;

import io.keycloakredwire.keycloak.http.JsonHttp;
import io.keycloakredwire.protocol.ConnectionReport;
import io.keycloakredwire.protocol.GatewayStatus;
import io.keycloakredwire.protocol.Json;
import jakarta.ws.rs.POST;
import jakarta.ws.rs.Path;
import jakarta.ws.rs.core.Response;
import java.io.InputStream;

/** The routes under {@code /realms/{realm}/redwire/connections}, for a caller that is a gateway. */
public final class ReportResource {
  private static final int MAX_BODY_BYTES = 4 * 1024 * 1024;

  private final ConnectionBoard board;

  public ReportResource(ConnectionBoard board) {
    this.board = board;
  }

  @POST
  public Response report(InputStream body) {
    ConnectionReport report =
        JsonHttp.parse(JsonHttp.read(body, MAX_BODY_BYTES), ConnectionReport::fromJson);
    ConnectionReport.Answer answer = board.take(report).orElse(null);
    if (answer == null) {
      throw JsonHttp.error(
          409,
          "too_many_gateways",
          "A realm lists at most " + ConnectionBoard.MAX_GATEWAYS + " gateways.");
    }
    return JsonHttp.ok(answer.toJson());
  }

  /** A gateway's last word, which takes it off the list at once. */
  @POST
  @Path("stopped")
  public Response stopped(InputStream body) {
    board.forget(JsonHttp.parse(JsonHttp.read(body, MAX_BODY_BYTES), GatewayStatus::fromJson).id());
    return JsonHttp.ok(Json.object());
  }
}

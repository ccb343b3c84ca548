package io.keycloakredwire.gateway.rest;

import com.fasterxml.jackson.databind.JsonNode;
import io.keycloakredwire.protocol.Frame;
import io.keycloakredwire.protocol.Json;
import java.math.BigInteger;

/** {@code GET} and {@code DELETE} of one row, which its rid names. */
final class RowCall implements RouteCall {
  private final RowTable table;
  private final BigInteger rid;
  private final boolean deletes;

  RowCall(RowTable table, String rid, boolean deletes) {
    this.table = table;
    this.rid = new BigInteger(rid);
    this.deletes = deletes;
  }

  @Override
  public void start(Port port) {
    String verb = deletes ? "DELETE" : "SELECT *";
    port.send(
        Frame.query(CORRELATION_ID, verb + " FROM " + table.quoted() + " WHERE rid = " + rid));
  }

  @Override
  public void frame(Frame answer, Port port) throws HttpFailure {
    JsonNode result = JsonBodies.result(answer);
    JsonNode record = result.path("result").path("records").path(0).path("values");
    if (deletes ? result.path("affected_rows").asLong() == 0 : record.isMissingNode()) {
      throw new HttpFailure(404, "entity not found: " + rid);
    }
    port.answer(
        deletes
            ? Json.object().put("ok", true).put("deleted", true).put("id", rid)
            : table.entity(record, field -> false));
  }
}

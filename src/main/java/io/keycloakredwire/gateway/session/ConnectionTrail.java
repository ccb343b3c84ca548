package io.keycloakredwire.gateway.session;

import com.fasterxml.jackson.core.JsonGenerator;
import io.keycloakredwire.gateway.relay.AuditListener;
import io.keycloakredwire.gateway.relay.RequestSummary;
import io.keycloakredwire.gateway.relay.TrafficCounter;
import io.keycloakredwire.protocol.Json;
import java.io.IOException;
import java.math.BigDecimal;
import java.time.Instant;
import org.jspecify.annotations.Nullable;

/** The audit lines of one open connection. */
final class ConnectionTrail implements AuditListener {
  private final AuditLog log;
  private final AuditSubject actor;
  private final long opened = System.nanoTime();

  ConnectionTrail(AuditLog log, AuditSubject actor) {
    this.log = log;
    this.actor = actor;
  }

  @Override
  public boolean wantsStatements() {
    return log.settings().level() == AuditLevel.STATEMENTS;
  }

  @Override
  public boolean wantsLiterals() {
    return log.settings().literals();
  }

  @Override
  public boolean hasRoom(Runnable whenThereIs) {
    return log.hasRoom(whenThereIs);
  }

  @Override
  public void refused(String frame, String reason) {
    AuditEntry fields =
        json -> {
          json.writeStringField("frame", frame);
          json.writeStringField("reason", reason);
        };
    log.addIfRoomy(line("refused", reason.length(), fields));
  }

  @Override
  public void finished(RequestSummary request, Result result, @Nullable Long rows, long nanos) {
    AuditEntry fields =
        json -> {
          json.writeStringField("frame", request.frame());
          json.writeStringField("text", request.text());
          if (request.parameters() != null) {
            json.writeFieldName("parameters");
            json.writeTree(request.parameters());
          }
          json.writeFieldName("tables");
          json.writeTree(Json.array(request.tables()));
          json.writeStringField("outcome", result.wireName());
          if (rows != null) {
            json.writeNumberField("rows", rows);
          }
          duration(json, nanos);
        };
    log.add(line("statement", request.weight(), fields));
  }

  void ended(String cause, TrafficCounter.Counts counts) {
    long nanos = System.nanoTime() - opened;
    AuditEntry fields =
        json -> {
          json.writeStringField("cause", cause);
          duration(json, nanos);
          json.writeNumberField("requests", counts.requests());
          json.writeNumberField("refusals", counts.refusals());
          json.writeNumberField("bytes_in", counts.bytesIn());
          json.writeNumberField("bytes_out", counts.bytesOut());
        };
    log.add(line("ended", 0, fields));
  }

  private static void duration(JsonGenerator json, long nanos) throws IOException {
    json.writeNumberField("duration_ms", BigDecimal.valueOf(nanos / 1000, 3));
  }

  private AuditEntry line(String event, int weight, AuditEntry fields) {
    return new Event(log.settings().clock().instant(), event, actor, weight, fields);
  }

  private record Event(
      Instant time, String event, AuditSubject actor, int weight, AuditEntry fields)
      implements AuditEntry {
    @Override
    public void write(JsonGenerator json) throws IOException {
      json.writeStringField("time", time.toString());
      json.writeStringField("event", event);
      actor.write(json);
      fields.write(json);
    }
  }
}

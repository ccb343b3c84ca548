package io.keycloakredwire.gateway.relay;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.keycloakredwire.gateway.statement.DataGuard;
import io.keycloakredwire.gateway.statement.Guard;
import io.keycloakredwire.gateway.statement.Ruling;
import io.keycloakredwire.gateway.statement.Scope;
import io.keycloakredwire.protocol.Frame;
import io.keycloakredwire.protocol.FrameHeader;
import io.keycloakredwire.protocol.Json;
import io.keycloakredwire.protocol.MalformedException;
import io.keycloakredwire.protocol.Text;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import java.util.EnumMap;
import java.util.Map;
import java.util.function.IntFunction;
import org.jspecify.annotations.Nullable;

/** Finds in a frame what the engine will run, and puts that to the guard. */
final class PayloadRules {
  private static final Map<RequestKind, Rule> RULES =
      new EnumMap<>(
          Map.ofEntries(
              rule(RequestKind.QUERY, PayloadRules::bareSql),
              rule(RequestKind.QUERY_BINARY, PayloadRules::bareSql),
              rule(
                  RequestKind.QUERY_WITH_PARAMS, (payload, scope) -> countedSql(payload, 0, scope)),
              rule(
                  RequestKind.PREPARE,
                  (payload, scope) -> countedSql(payload, Integer.BYTES, scope)),
              rule(RequestKind.OPEN_STREAM, PayloadRules::openStream),
              rule(RequestKind.STREAM_CHUNK, PayloadRules::chunk),
              rule(RequestKind.INSERT, PayloadRules::insert),
              rule(
                  RequestKind.GET,
                  (payload, scope) -> DataGuard.byRowId(collection(payload), false, scope)),
              rule(
                  RequestKind.DELETE,
                  (payload, scope) -> DataGuard.byRowId(collection(payload), true, scope)),
              rule(RequestKind.BULK_BINARY, PayloadRules::bulk),
              rule(RequestKind.BULK_PREVALIDATED, PayloadRules::bulk),
              rule(RequestKind.BULK_START, PayloadRules::bulk),
              rule(
                  RequestKind.QUEUE_WAIT,
                  (payload, scope) ->
                      DataGuard.queueWait(JsonRequest.read(payload).text("queue"), scope))));

  private interface Rule {
    Ruling check(byte[] payload, Scope scope) throws MalformedException;
  }

  private PayloadRules() {}

  static boolean reads(RequestKind request) {
    return RULES.containsKey(request);
  }

  static Ruling check(RequestKind request, byte[] payload, Scope scope) throws MalformedException {
    Rule rule = RULES.get(request);
    return rule == null ? Ruling.Pass.AT_ONCE : rule.check(payload, scope);
  }

  /** The same frame with this text in place of its statement. */
  static Frame withStatement(Frame frame, String text) throws MalformedException {
    byte[] sql = text.getBytes(UTF_8);
    byte[] old = frame.payload();
    byte[] payload =
        switch (RequestKind.of(frame.header())) {
          case QUERY, QUERY_BINARY -> sql;
          case QUERY_WITH_PARAMS -> splice(old, 0, sql);
          case PREPARE -> splice(old, Integer.BYTES, sql);
          case OPEN_STREAM -> Json.bytes(Json.parse(old).put("sql", text));
          default -> old;
        };
    FrameHeader sent = frame.header();
    return new Frame(
        new FrameHeader(
            FrameHeader.BYTES + payload.length,
            sent.kind(),
            sent.flags(),
            sent.stream(),
            sent.correlationId()),
        payload);
  }

  private static byte[] splice(byte[] payload, int at, byte[] sql) {
    int rest = at + Integer.BYTES + littleEndian(payload).getInt(at);
    return littleEndian(new byte[at + Integer.BYTES + sql.length + payload.length - rest])
        .put(payload, 0, at)
        .putInt(sql.length)
        .put(sql)
        .put(payload, rest, payload.length - rest)
        .array();
  }

  private static Map.Entry<RequestKind, Rule> rule(RequestKind request, Rule rule) {
    return Map.entry(request, rule);
  }

  private static Ruling bareSql(byte[] payload, Scope scope) throws MalformedException {
    return sql(payload, 0, payload.length, scope, null);
  }

  private static Ruling countedSql(byte[] payload, int at, Scope scope) throws MalformedException {
    int start = at + Integer.BYTES;
    int length = payload.length < start ? -1 : littleEndian(payload).getInt(at);
    // A prepared statement has no values yet.
    Ruling statement =
        sql(
            payload,
            start,
            length,
            scope,
            at == 0 && hasValues(payload, start + (long) length)
                ? new BoundParameters.Texts(payload, start + length)
                : null);
    return statement instanceof Ruling.Pass
        ? statement.and(DataGuard.parameters(payload, start + length, scope))
        : statement;
  }

  private static Ruling sql(
      byte[] payload,
      int start,
      int length,
      Scope scope,
      @Nullable IntFunction<@Nullable String> parameters)
      throws MalformedException {
    return length > Guard.MAX_BYTES
        ? Guard.TOO_LONG
        : Guard.check(text(payload, start, length), scope, false, parameters);
  }

  private static Ruling openStream(byte[] payload, Scope scope) throws MalformedException {
    JsonRequest open = JsonRequest.read(payload);
    if (!open.isInputStream()) {
      return Guard.check(open.text("sql"), scope, true);
    }
    return DataGuard.insert(open.text("target"), open.namedColumns(), scope);
  }

  private static Ruling chunk(byte[] payload, Scope scope) throws MalformedException {
    return JsonRequest.read(payload).escapesQuotes() ? DataGuard.ESCAPES : Ruling.Pass.AT_ONCE;
  }

  private static Ruling insert(byte[] payload, Scope scope) throws MalformedException {
    JsonRequest insert = JsonRequest.read(payload);
    String collection = insert.text("collection");
    if (insert.isBatch()) {
      return DataGuard.unchecked("a batch insert", collection, scope);
    }
    if (insert.escapesQuotes()) {
      return DataGuard.ESCAPES;
    }
    Ruling rows = DataGuard.insert(collection, insert.values(), scope);
    return insert.hasOnlyLabelledRows() ? rows.and(DataGuard.labelled(collection, scope)) : rows;
  }

  private static Ruling bulk(byte[] payload, Scope scope) throws MalformedException {
    return DataGuard.unchecked("a bulk frame", bulkCollection(payload), scope);
  }

  static String bulkCollection(byte[] payload) throws MalformedException {
    int length =
        payload.length < Short.BYTES ? -1 : Short.toUnsignedInt(littleEndian(payload).getShort(0));
    return text(payload, Short.BYTES, length);
  }

  private static String collection(byte[] payload) throws MalformedException {
    return JsonRequest.read(payload).text("collection");
  }

  private static String text(byte[] payload, int start, int length) throws MalformedException {
    if (length < 0 || length > payload.length - start) {
      throw new MalformedException("the frame ends inside its text");
    }
    return Text.utf8(
        length == payload.length ? payload : Arrays.copyOfRange(payload, start, start + length));
  }

  static ByteBuffer littleEndian(byte[] payload) {
    return ByteBuffer.wrap(payload).order(ByteOrder.LITTLE_ENDIAN);
  }

  private static boolean hasValues(byte[] payload, long countAt) {
    return countAt >= 0
        && countAt + Integer.BYTES <= payload.length
        && littleEndian(payload).getInt((int) countAt) > 0;
  }
}

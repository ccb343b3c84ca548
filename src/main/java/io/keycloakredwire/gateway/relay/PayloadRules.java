package io.keycloakredwire.gateway.relay;

import io.keycloakredwire.gateway.statement.DataGuard;
import io.keycloakredwire.gateway.statement.Guard;
import io.keycloakredwire.gateway.statement.Ruling;
import io.keycloakredwire.gateway.statement.Scope;
import io.keycloakredwire.protocol.MalformedException;
import io.keycloakredwire.protocol.Text;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import java.util.EnumMap;
import java.util.Map;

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

  private static Map.Entry<RequestKind, Rule> rule(RequestKind request, Rule rule) {
    return Map.entry(request, rule);
  }

  private static Ruling bareSql(byte[] payload, Scope scope) throws MalformedException {
    return sql(payload, 0, payload.length, scope);
  }

  private static Ruling countedSql(byte[] payload, int at, Scope scope) throws MalformedException {
    int start = at + Integer.BYTES;
    int length = payload.length < start ? -1 : littleEndian(payload).getInt(at);
    Ruling statement = sql(payload, start, length, scope);
    return statement instanceof Ruling.Pass
        ? statement.and(DataGuard.parameters(payload, start + length, scope))
        : statement;
  }

  private static Ruling sql(byte[] payload, int start, int length, Scope scope)
      throws MalformedException {
    return length > Guard.MAX_BYTES
        ? Guard.TOO_LONG
        : Guard.check(text(payload, start, length), scope, false);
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
}

package io.keycloakredwire.gateway.relay;

import io.keycloakredwire.protocol.FrameHeader;
import io.keycloakredwire.protocol.FrameKind;
import io.keycloakredwire.protocol.Role;
import java.util.List;
import java.util.Locale;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** The kinds of frame that a client may send after AuthOk. Any other is refused. */
enum RequestKind {
  QUERY(FrameKind.QUERY, Role.READ),
  INSERT(0x04, Role.WRITE),
  BULK_BINARY(0x06, Role.WRITE),
  QUERY_BINARY(0x07, Role.READ),
  BULK_PREVALIDATED(0x08, Role.WRITE),
  BULK_START(0x09, Role.WRITE),
  BULK_ROWS(0x0A, Role.WRITE),
  BULK_COMMIT(0x0B, Role.WRITE),
  PREPARE(0x0D, Role.READ),
  EXECUTE_PREPARED(0x0F, Role.READ),
  BYE(FrameKind.BYE, Role.READ),
  PING(FrameKind.PING, Role.READ),
  PONG(FrameKind.PONG, Role.READ),
  GET(0x19, Role.READ),
  DELETE(0x1A, Role.WRITE),
  CANCEL(0x20, Role.READ),
  QUERY_WITH_PARAMS(FrameKind.QUERY_WITH_PARAMS, Role.READ),
  OPEN_STREAM(0x29, Role.READ),
  STREAM_CHUNK(0x2B, Role.WRITE),
  STREAM_CANCEL(0x2D, Role.READ),
  /** It consumes messages. */
  QUEUE_WAIT(0x2E, Role.WRITE),
  /** Any of the six frames before AuthOk. */
  HANDSHAKE(-1, Role.READ),
  UNKNOWN(-1, Role.WRITE);

  private static final List<RequestKind> BY_KIND =
      IntStream.range(0, 256).mapToObj(RequestKind::find).toList();

  private static final List<String> NAMES =
      IntStream.range(0, 256)
          .mapToObj(
              kind ->
                  BY_KIND.get(kind) == UNKNOWN
                      ? String.format("0x%02X", kind)
                      : BY_KIND.get(kind).name().toLowerCase(Locale.ROOT))
          .toList();

  private final int kind;
  private final Role least;

  RequestKind(int kind, Role least) {
    this.kind = kind;
    this.least = least;
  }

  static RequestKind of(FrameHeader header) {
    return BY_KIND.get(header.kind());
  }

  /** For the audit trail. */
  static String nameOf(FrameHeader header) {
    return NAMES.get(header.kind());
  }

  int kind() {
    return kind;
  }

  boolean writes() {
    return least != Role.READ;
  }

  private static RequestKind find(int kind) {
    return kind >= FrameKind.HELLO && kind <= FrameKind.AUTH_FAIL
        ? HANDSHAKE
        : Stream.of(values()).filter(request -> request.kind == kind).findFirst().orElse(UNKNOWN);
  }
}

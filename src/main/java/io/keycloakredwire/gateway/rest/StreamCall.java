package io.keycloakredwire.gateway.rest;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.keycloakredwire.protocol.Frame;
import io.keycloakredwire.protocol.FrameHeader;
import io.keycloakredwire.protocol.FrameKind;
import io.keycloakredwire.protocol.Json;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;

/**
 * {@code POST /query/stream}: a line that describes the columns, a line for each row, and a last
 * line with their number.
 *
 * <p>Only a Result frame describes the columns, so that is asked for first. A result that does not
 * fit into one is asked for again as a RedWire stream, and then lacks the first line.
 */
final class StreamCall implements RouteCall {
  private static final int STREAM_END = 0x25;
  private static final int OPEN_STREAM = 0x29;
  private static final int OPEN_ACK = 0x2A;
  private static final int STREAM_CHUNK = 0x2B;
  private static final int STREAM_ERROR = 0x2C;

  private final QueryBody query;
  private final RowLines lines = new RowLines();
  private boolean begun;
  private boolean inOneFrame;

  StreamCall(QueryBody query) throws HttpFailure {
    String first = query.firstWord();
    if (!first.equals("SELECT") && !first.equals("FROM")) {
      throw new HttpFailure(
          400,
          "stream_unsupported_statement",
          "/query/stream takes only a SELECT. Send any other statement to POST /query");
    }
    this.query = query;
  }

  @Override
  public void start(Port port) {
    port.send(query.frame());
  }

  @Override
  public boolean streams(FrameHeader header, Port port) throws HttpFailure {
    inOneFrame = header.kind() == FrameKind.RESULT;
    if (!inOneFrame && header.kind() != STREAM_CHUNK) {
      return false;
    }
    begin(port);
    lines.nextFrame();
    return true;
  }

  @Override
  public void piece(ByteBuf bytes, boolean last, Port port) throws HttpFailure {
    port.write(Unpooled.wrappedBuffer(lines.feed(ByteBufUtil.getBytes(bytes))));
    if (last && inOneFrame) {
      end(port);
    }
  }

  @Override
  public void frame(Frame answer, Port port) throws HttpFailure {
    switch (answer.kind()) {
      case OPEN_ACK -> {}
      case STREAM_END -> {
        begin(port);
        end(port);
      }
      case STREAM_ERROR ->
          throw HttpFailure.ofText(JsonBodies.payload(answer).path("message").asText());
      default -> {
        if (!HttpFailure.isOversized(answer) || query.hasParameters() || query.mayLock()) {
          throw HttpFailure.of(answer);
        }
        // The engine frees a stream's id only some time after the stream's last frame.
        port.retireSession();
        byte[] open = Json.bytes(Json.object().put("sql", query.sql()));
        port.send(Frame.of(OPEN_STREAM, 1, CORRELATION_ID, open));
      }
    }
  }

  private void begin(Port port) {
    if (!begun) {
      begun = true;
      port.begin("application/x-ndjson", -1);
    }
  }

  private void end(Port port) {
    port.end(Unpooled.copiedBuffer("{\"end\":{\"row_count\":" + lines.rows() + "}}\n", UTF_8));
  }
}

package io.keycloakredwire.testing;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.airlift.compress.zstd.ZstdOutputStream;
import io.keycloakredwire.protocol.Frame;
import io.keycloakredwire.protocol.FrameHeader;
import io.keycloakredwire.protocol.FrameKind;
import java.io.ByteArrayOutputStream;
import java.io.OutputStream;
import java.util.Map;

/** The frames that carry a statement. */
public enum Carrier {
  QUERY,
  QUERY_BINARY,
  WITH_PARAMS,
  STREAM,
  COMPRESSED;

  public Frame frame(long id, String sql) {
    return switch (this) {
      case QUERY -> Frame.of(FrameKind.QUERY, id, sql);
      case QUERY_BINARY -> Frame.of(0x07, id, sql);
      case WITH_PARAMS -> Frame.query(id, sql);
      case STREAM ->
          Frame.of(
              0x29,
              1 + (int) (id % 60_000),
              id,
              Http.JSON.valueToTree(Map.of("sql", sql)).toString().getBytes(UTF_8));
      case COMPRESSED -> compress(Frame.query(id, sql));
    };
  }

  public static Frame compress(Frame frame) {
    ByteArrayOutputStream packed = new ByteArrayOutputStream();
    Unchecked.run(
        () -> {
          try (OutputStream out = new ZstdOutputStream(packed)) {
            out.write(frame.payload());
          }
        });
    FrameHeader plain = frame.header();
    return new Frame(
        new FrameHeader(
            FrameHeader.BYTES + packed.size(),
            plain.kind(),
            1,
            plain.stream(),
            plain.correlationId()),
        packed.toByteArray());
  }

  /** All that comes back for the statement, which for a stream is several frames. */
  public String answer(Wire wire, long id, String sql) {
    StringBuilder all = new StringBuilder(wire.call(frame(id, sql)).text());
    boolean isOpen = wire.kind() == 0x2A;
    while (isOpen && wire.kind() != 0x25) {
      wire.read();
      all.append(wire.text());
    }
    return all.toString();
  }
}

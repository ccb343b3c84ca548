package io.keycloakredwire.gateway.relay;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.node.ArrayNode;
import io.keycloakredwire.protocol.Json;
import java.math.BigInteger;
import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.util.UUID;
import java.util.function.IntFunction;
import org.jspecify.annotations.Nullable;

/** The values that a frame binds to its statement, as JSON. Null if they cannot be read. */
final class BoundParameters {
  private BoundParameters() {}

  /** The text parameters of QueryWithParams by their numbers, read when the first is asked for. */
  static final class Texts implements IntFunction<@Nullable String> {
    private final byte[] payload;
    private final int start;
    private @Nullable ArrayNode values;

    Texts(byte[] payload, int start) {
      this.payload = payload;
      this.start = start;
    }

    @Override
    public @Nullable String apply(int number) {
      values = values == null ? ofQuery(payload, start) : values;
      return values == null ? null : values.path(number - 1).textValue();
    }
  }

  /** Those of QueryWithParams, whose count stands at this place. */
  static @Nullable ArrayNode ofQuery(byte[] payload, int start) {
    ByteBuffer in = PayloadRules.littleEndian(payload).position(start);
    ArrayNode values = Json.object().arrayNode();
    try {
      for (int left = in.getInt(); left > 0; left--) {
        switch (in.get()) {
          case 0 -> values.addNull();
          case 1 -> values.add(in.get() != 0);
          case 2, 8 -> values.add(in.getLong());
          case 3 -> values.add(in.getDouble());
          case 4, 7 -> values.add(text(in));
          // Bytes may be a key, or a password in any encoding, and a vector tells a reader nothing.
          case 5 -> values.add("(" + take(in, in.getInt()).length + " bytes)");
          case 6 -> values.add("(vector of " + take(in, 4L * in.getInt()).length / 4 + ")");
          case 9 -> values.add(uuid(ByteBuffer.wrap(take(in, 16))));
          default -> throw new BufferUnderflowException();
        }
      }
      return values;
    } catch (BufferUnderflowException e) {
      return null;
    }
  }

  /** Those of ExecutePrepared, which has tags of its own. */
  static @Nullable ArrayNode ofPrepared(byte[] payload) {
    ByteBuffer in = PayloadRules.littleEndian(payload);
    ArrayNode values = Json.object().arrayNode();
    try {
      take(in, Integer.BYTES);
      for (int left = Short.toUnsignedInt(in.getShort()); left > 0; left--) {
        switch (in.get()) {
          case 0 -> values.addNull();
          case 1 -> values.add(in.getLong());
          case 2 -> values.add(in.getDouble());
          case 3 -> values.add(text(in));
          case 4 -> values.add(in.get() != 0);
          case 5 -> values.add(new BigInteger(Long.toUnsignedString(in.getLong())));
          default -> throw new BufferUnderflowException();
        }
      }
      return values;
    } catch (BufferUnderflowException e) {
      return null;
    }
  }

  private static String uuid(ByteBuffer bytes) {
    return new UUID(bytes.getLong(), bytes.getLong()).toString();
  }

  private static String text(ByteBuffer in) {
    return new String(take(in, in.getInt()), UTF_8);
  }

  private static byte[] take(ByteBuffer in, long count) {
    if (count < 0 || count > in.remaining()) {
      throw new BufferUnderflowException();
    }
    byte[] bytes = new byte[(int) count];
    in.get(bytes);
    return bytes;
  }
}

package io.keycloakredwire.client;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.keycloakredwire.protocol.AuthMethod;
import io.keycloakredwire.protocol.AuthOk;
import io.keycloakredwire.protocol.Frame;
import io.keycloakredwire.protocol.FrameHeader;
import io.keycloakredwire.protocol.FrameKind;
import io.keycloakredwire.protocol.MalformedException;
import io.keycloakredwire.protocol.Text;
import java.io.Closeable;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.time.Duration;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** An authenticated RedWire connection. It runs one statement at a time. */
public final class Connection implements Closeable {
  private static final int TEXT_PARAMETER = 4;
  private static final int MAX_ERROR_CHARS = 4096;
  private static final Duration PING_TIMEOUT = Duration.ofSeconds(10);

  private final FrameSocket frames;
  private final AuthMethod method;
  private final AuthOk accepted;
  private final Duration queryTimeout;

  Connection(FrameSocket frames, AuthMethod method, AuthOk accepted, Duration queryTimeout) {
    this.frames = frames;
    this.method = method;
    this.accepted = accepted;
    this.queryTimeout = queryTimeout;
  }

  /** The user, role and tenant that the server gave this connection. */
  public AuthOk accepted() {
    return accepted;
  }

  public AuthMethod method() {
    return method;
  }

  /**
   * Runs a statement.
   *
   * @param parameters the text of {@code $1}, {@code $2} and so on
   * @throws RefusedException if the server answers with an error
   */
  public synchronized Rows query(String sql, String... parameters) throws IOException {
    long id = frames.nextId();
    Frame request = Frame.of(FrameKind.QUERY_WITH_PARAMS, 0, id, encode(sql, parameters));
    Frame answer = frames.exchange(request, FrameHeader.MAX_FRAME, queryTimeout);
    try {
      if (answer.kind() == FrameKind.ERROR) {
        throw new RefusedException("The query failed: " + printable(answer.text()));
      }
      if (answer.kind() != FrameKind.RESULT || answer.header().correlationId() != id) {
        throw new MalformedException("it did not answer the query with its result");
      }
      return Rows.parse(answer.payload());
    } catch (MalformedException e) {
      throw frames.broken(e);
    }
  }

  /**
   * Checks that the connection still works, within 10 seconds.
   *
   * @throws IOException if it has ended, with the server's reason if it gave one
   */
  public synchronized void ping() throws IOException {
    Frame ping = Frame.of(FrameKind.PING, frames.nextId(), "");
    Frame answer = frames.exchange(ping, FrameHeader.MAX_HANDSHAKE_FRAME, PING_TIMEOUT);
    if (answer.kind() != FrameKind.PONG) {
      frames.abort();
      throw new IOException(
          "The connection has ended: " + printable(new String(answer.payload(), UTF_8)));
    }
  }

  /**
   * Drops the connection at once, from any thread. A {@link #query} that waits then fails, though
   * the engine may still finish its statement.
   */
  public void abort() {
    frames.abort();
  }

  FrameSocket frames() {
    return frames;
  }

  /** Says Bye where the server still listens, and closes the socket. */
  @Override
  public synchronized void close() throws IOException {
    try (frames) {
      if (frames.isOpen()) {
        Frame bye = Frame.of(FrameKind.BYE, frames.nextId(), "");
        frames.exchange(bye, FrameHeader.MAX_HANDSHAKE_FRAME, Duration.ofSeconds(1));
      }
    } catch (IOException closedAlready) {
      return;
    }
  }

  /** The engine's errors can be longer than the one line that {@link Text#printable} allows. */
  private static String printable(String error) {
    return error
        .codePoints()
        .limit(MAX_ERROR_CHARS)
        .mapToObj(Character::toString)
        .map(Text::printable)
        .collect(Collectors.joining());
  }

  private static byte[] encode(String sql, String[] parameters) throws IOException {
    byte[] statement = sql.getBytes(UTF_8);
    List<byte[]> values = Stream.of(parameters).map(text -> text.getBytes(UTF_8)).toList();
    long size = 8L + statement.length + values.stream().mapToLong(value -> 5L + value.length).sum();
    if (size > FrameHeader.MAX_FRAME - FrameHeader.BYTES) {
      throw new IOException("A statement and its parameters may have at most 16 MiB.");
    }
    ByteBuffer payload = ByteBuffer.allocate((int) size).order(ByteOrder.LITTLE_ENDIAN);
    payload.putInt(statement.length).put(statement).putInt(values.size());
    values.forEach(value -> payload.put((byte) TEXT_PARAMETER).putInt(value.length).put(value));
    return payload.array();
  }
}

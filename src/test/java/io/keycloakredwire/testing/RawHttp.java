package io.keycloakredwire.testing;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.BufferedInputStream;
import java.io.ByteArrayOutputStream;
import java.io.DataInputStream;
import java.io.IOException;
import java.net.Socket;
import java.net.SocketTimeoutException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Base64;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** One HTTP connection that sends whatever it is told to, and then WebSocket frames if need be. */
public final class RawHttp implements AutoCloseable {
  private final Socket socket;
  private final DataInputStream in;

  public record Answer(int status, Map<String, String> headers, String body) {
    public JsonNode json() {
      return Unchecked.get(() -> Http.JSON.readTree(body));
    }
  }

  public RawHttp(Socket socket) {
    this.socket = socket;
    in = new DataInputStream(new BufferedInputStream(Unchecked.get(socket::getInputStream)));
  }

  public static RawHttp to(int port) {
    return new RawHttp(Wire.to(port).socket());
  }

  /** A request with a Content-Length. The line is its method and path. */
  public static String request(String line, String body, String... headers) {
    return line
        + " HTTP/1.1\r\nHost: 127.0.0.1\r\n"
        + Stream.of(headers).map(header -> header + "\r\n").collect(Collectors.joining())
        + "Content-Length: "
        + body.getBytes(UTF_8).length
        + "\r\n\r\n"
        + body;
  }

  public static String basic(String name, String password) {
    return "Authorization: Basic "
        + Base64.getEncoder().encodeToString((name + ":" + password).getBytes(UTF_8));
  }

  public Answer call(String line, String body, String... headers) {
    return send(request(line, body, headers)).read();
  }

  public RawHttp send(String text) {
    return send(text.getBytes(UTF_8));
  }

  public RawHttp send(byte[] bytes) {
    Unchecked.run(() -> socket.getOutputStream().write(bytes));
    return this;
  }

  public Answer read() {
    return Unchecked.get(
        () -> {
          int status = Integer.parseInt(line().substring(9, 12));
          Map<String, String> headers = new HashMap<>();
          for (String header = line(); !header.isEmpty(); header = line()) {
            int colon = header.indexOf(':');
            headers.merge(
                header.substring(0, colon).toLowerCase(Locale.ROOT),
                header.substring(colon + 1).strip(),
                (first, next) -> first + ", " + next);
          }
          byte[] body =
              headers.containsKey("transfer-encoding")
                  ? chunks()
                  : in.readNBytes(Integer.parseInt(headers.getOrDefault("content-length", "0")));
          return new Answer(status, headers, new String(body, UTF_8));
        });
  }

  /** Asks for the gateway's WebSocket. */
  public Answer upgrade(String... headers) {
    List<String> all = new ArrayList<>(List.of(headers));
    all.addAll(List.of("Upgrade: websocket", "Connection: keep-alive, Upgrade"));
    all.addAll(List.of("Sec-WebSocket-Key: dGhlIHNhbXBsZSBub25jZQ==", "Sec-WebSocket-Version: 13"));
    return call("GET /redwire", "", all.toArray(String[]::new));
  }

  /** A client's WebSocket frame that claims this length, with a mask of zeros. */
  public static byte[] webSocketFrame(int firstByte, int length, byte[] payload) {
    ByteBuffer frame = ByteBuffer.allocate(14 + payload.length).put((byte) firstByte);
    if (length < 126) {
      frame.put((byte) (0x80 | length));
    } else if (length <= 0xFFFF) {
      frame.put((byte) 0xFE).putShort((short) length);
    } else {
      frame.put((byte) 0xFF).putLong(length);
    }
    frame.putInt(0).put(payload);
    return Arrays.copyOf(frame.array(), frame.position());
  }

  /** The next WebSocket frame, of less than 64 KiB: its first byte, and then its payload. */
  public ByteBuffer readWebSocketFrame() {
    return Unchecked.get(
        () -> {
          byte first = in.readByte();
          int length = in.readUnsignedByte();
          byte[] payload = in.readNBytes(length < 126 ? length : in.readUnsignedShort());
          return ByteBuffer.allocate(1 + payload.length).put(first).put(payload).flip();
        });
  }

  /** Waits for the next byte, and tells whether the close came instead. */
  public boolean isClosed() {
    try {
      return in.read() < 0;
    } catch (IOException e) {
      return !(e instanceof SocketTimeoutException);
    }
  }

  public Socket socket() {
    return socket;
  }

  @Override
  public void close() {
    Unchecked.run(socket::close);
  }

  private byte[] chunks() throws IOException {
    ByteArrayOutputStream body = new ByteArrayOutputStream();
    for (int size = -1; size != 0; line()) {
      size = Integer.parseInt(line(), 16);
      body.writeBytes(in.readNBytes(size));
    }
    return body.toByteArray();
  }

  private String line() throws IOException {
    StringBuilder line = new StringBuilder();
    for (int c = in.readUnsignedByte(); c != '\n'; c = in.readUnsignedByte()) {
      line.append((char) c);
    }
    return line.toString().strip();
  }
}

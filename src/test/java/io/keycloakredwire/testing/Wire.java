package io.keycloakredwire.testing;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import io.keycloakredwire.protocol.Frame;
import io.keycloakredwire.protocol.FrameHeader;
import io.keycloakredwire.protocol.FrameKind;
import io.keycloakredwire.protocol.Hello;
import java.io.BufferedInputStream;
import java.io.DataInputStream;
import java.io.IOException;
import java.net.InetAddress;
import java.net.Socket;
import java.net.SocketTimeoutException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.StringJoiner;

/** A RedWire client for tests, which sends whatever it is told to. */
public final class Wire implements AutoCloseable {
  private final Socket socket;
  private final DataInputStream in;
  private long correlationId;
  private Frame last;

  public Wire(Socket socket) {
    this.socket = socket;
    Unchecked.run(() -> socket.setSoTimeout(30_000));
    Unchecked.run(() -> socket.setTcpNoDelay(true));
    in = new DataInputStream(new BufferedInputStream(Unchecked.get(socket::getInputStream)));
  }

  public static Wire to(int port) {
    return new Wire(Unchecked.get(() -> new Socket(InetAddress.getLoopbackAddress(), port)));
  }

  /** Sends the preamble and Hello, and reads the answer. */
  public Wire hello(String... methods) {
    Frame hello =
        Frame.of(
            FrameKind.HELLO, ++correlationId, new Hello(List.of(1), List.of(methods)).payload());
    byte[] frame = hello.encode();
    write(ByteBuffer.allocate(2 + frame.length).put(Frame.preamble()).put(frame).array());
    read();
    return this;
  }

  public Wire bearer(String token) {
    return hello("bearer").respond("{\"token\":\"" + token + "\"}");
  }

  public Wire jwt(String token) {
    return hello("oauth-jwt").respond("{\"jwt\":\"" + token + "\"}");
  }

  public Wire anonymous() {
    return hello("anonymous").respond("");
  }

  public Wire scram(String username, String password) {
    DriverScram client = new DriverScram(username, password);
    if (hello("scram-sha-256").respond(client.first()).last.kind() == FrameKind.AUTH_REQUEST) {
      respond(client.last(text()));
    }
    if (isAccepted()) {
      assertThat(json().get("v").asText()).isEqualTo(client.serverSignature());
    }
    return this;
  }

  public Wire scram(TestUser user) {
    return scram(user.name(), user.password());
  }

  /** Sends an AuthResponse, unless the handshake has failed already. */
  public Wire respond(String payload) {
    return last.kind() == FrameKind.AUTH_FAIL ? this : call(FrameKind.AUTH_RESPONSE, payload);
  }

  /** Sends a frame and reads the answer, which must carry the same correlation id. */
  public Wire call(int kind, String payload) {
    return call(Frame.of(kind, ++correlationId, payload));
  }

  public Wire call(Frame frame) {
    write(frame.encode());
    assertThat(read().header().correlationId()).isEqualTo(frame.header().correlationId());
    return this;
  }

  public Wire sql(String sql) {
    return call(Frame.query(++correlationId, sql));
  }

  /** The rows of a query that must succeed, each as its values with spaces between. */
  public List<String> rows(String sql) {
    assertThat(sql(sql).kind()).as(this::text).isEqualTo(FrameKind.RESULT);
    JsonNode result = json().path("result");
    List<String> rows = new ArrayList<>();
    for (JsonNode record : result.path("records")) {
      StringJoiner row = new StringJoiner(" ");
      result.get("columns").forEach(c -> row.add(record.get("values").path(c.asText()).asText()));
      rows.add(row.toString());
    }
    return rows;
  }

  /** Who the engine takes this connection for: user, tenant and role. */
  public String who() {
    return rows("SELECT CURRENT_USER() AS u, CURRENT_TENANT() AS t, CURRENT_ROLE() AS r").get(0);
  }

  public boolean isAccepted() {
    return last.kind() == FrameKind.AUTH_OK;
  }

  /** Fails unless the last frame was AuthOk. */
  public Wire accepted() {
    assertThat(isAccepted()).as(this::text).isTrue();
    return this;
  }

  /** The reason of the last frame, which must be AuthFail. */
  public String refusal() {
    assertThat(kind()).as(this::text).isEqualTo(FrameKind.AUTH_FAIL);
    return json().get("reason").asText();
  }

  /** Waits for the Error frame and the close that end a connection, and returns the text. */
  public String ending() {
    assertThat(read().kind()).as(this::text).isEqualTo(FrameKind.ERROR);
    assertThat(isClosed()).isTrue();
    return text();
  }

  public boolean answersPing() {
    return call(FrameKind.PING, "").kind() == FrameKind.PONG;
  }

  /** Waits for the next byte, and tells whether the close came instead. */
  public boolean isClosed() {
    try {
      return in.read() < 0;
    } catch (SocketTimeoutException e) {
      return false;
    } catch (IOException e) {
      return true;
    }
  }

  public int kind() {
    return last.kind();
  }

  public String text() {
    return new String(last.payload(), UTF_8);
  }

  public JsonNode json() {
    return Unchecked.get(() -> Http.JSON.readTree(last.payload()));
  }

  public Frame read() {
    last = Unchecked.get(() -> Frame.read(in, FrameHeader.MAX_FRAME));
    return last;
  }

  public Wire write(byte[] bytes) {
    Unchecked.run(() -> socket.getOutputStream().write(bytes));
    return this;
  }

  public Socket socket() {
    return socket;
  }

  @Override
  public void close() {
    Unchecked.run(socket::close);
  }
}

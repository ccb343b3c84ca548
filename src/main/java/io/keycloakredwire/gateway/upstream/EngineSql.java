package io.keycloakredwire.gateway.upstream;

import com.fasterxml.jackson.databind.JsonNode;
import io.keycloakredwire.gateway.net.Address;
import io.keycloakredwire.protocol.AuthMethod;
import io.keycloakredwire.protocol.Frame;
import io.keycloakredwire.protocol.FrameHeader;
import io.keycloakredwire.protocol.FrameKind;
import io.keycloakredwire.protocol.Hello;
import io.keycloakredwire.protocol.Json;
import io.keycloakredwire.protocol.MalformedException;
import io.keycloakredwire.protocol.Secret;
import java.io.DataInputStream;
import java.io.IOException;
import java.net.Socket;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** A blocking connection to the engine, for the probe and the operator's commands. */
final class EngineSql implements AutoCloseable {
  private final Socket socket = new Socket();

  /** Tells whether the engine lets a client in with this response, or with none. */
  boolean open(Address address, @Nullable Secret token) throws IOException, MalformedException {
    int timeout = (int) EngineWire.TIMEOUT.toMillis();
    socket.connect(address.resolve(), timeout);
    socket.setSoTimeout(timeout);
    socket.setTcpNoDelay(true);
    socket.getOutputStream().write(Frame.preamble());
    AuthMethod method = token == null ? AuthMethod.ANONYMOUS : AuthMethod.BEARER;
    String response = token == null ? "" : method.response(token);
    return call(Frame.of(FrameKind.HELLO, 1, Hello.offering(method).payload())).kind()
            == FrameKind.HELLO_ACK
        && call(Frame.of(FrameKind.AUTH_RESPONSE, 2, response)).kind() == FrameKind.AUTH_OK;
  }

  /** The values of the first row, or empty if the engine answered with an error. */
  Optional<JsonNode> query(String sql) throws IOException, MalformedException {
    Frame answer = call(Frame.query(3, sql));
    return answer.kind() == FrameKind.RESULT
        ? Optional.of(Json.parse(answer.payload()).at("/result/records/0/values"))
        : Optional.empty();
  }

  private Frame call(Frame frame) throws IOException, MalformedException {
    socket.getOutputStream().write(frame.encode());
    return Frame.read(
        new DataInputStream(socket.getInputStream()), FrameHeader.MAX_HANDSHAKE_FRAME);
  }

  @Override
  public void close() throws IOException {
    socket.close();
  }
}

package io.keycloakredwire.bench;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.keycloakredwire.protocol.Json;
import io.keycloakredwire.testing.DriverScram;
import io.keycloakredwire.testing.TestRealm;
import io.keycloakredwire.testing.Unchecked;
import io.keycloakredwire.testing.Wire;
import java.io.BufferedInputStream;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.net.Socket;
import java.net.URI;

/** One kept-alive HTTP connection that costs the load generator as little as possible. */
final class LeanHttp implements AutoCloseable {
  private final Socket socket;
  private final InputStream in;
  private final TestRealm realm;
  private final String engineToken;

  LeanHttp(TestRealm realm) {
    this.realm = realm;
    engineToken = "Bearer " + realm.engineToken();
    socket = Wire.to(URI.create(realm.url()).getPort()).socket();
    in = new BufferedInputStream(Unchecked.get(socket::getInputStream));
  }

  /** Runs a SCRAM handshake in the two calls that a gateway makes. */
  void scram(String name, String password) {
    DriverScram client = new DriverScram(name, password);
    JsonNode challenge = step(client.first(), "method", "scram-sha-256");
    JsonNode answer =
        step(
            client.last(challenge.get("payload").asText()),
            "state",
            challenge.get("state").asText());
    expect(answer.get("payload").asText(), client.serverSignature());
  }

  void bearer(String token) {
    expect(
        step("{\"token\":\"" + token + "\"}", "method", "bearer").get("frame").asText(), "auth_ok");
  }

  /** As many calls as SCRAM needs, with the same header, to a resource that checks nothing. */
  void lookUpTwice(String name) {
    for (int i = 0; i < 2; i++) {
      expect(
          call("POST", "/empty", engineToken + "\r\nX-User: " + name, "application/json", ""),
          "\"credentials\":");
    }
  }

  String form(String path, String authorization, String body) {
    return call("POST", path, authorization, "application/x-www-form-urlencoded", body);
  }

  String get(String path) {
    return call("GET", path, null, null, "");
  }

  static void expect(String answer, String part) {
    if (!answer.contains(part)) {
      throw new IllegalStateException("Not a success: " + answer);
    }
  }

  @Override
  public void close() throws IOException {
    socket.close();
  }

  private JsonNode step(String payload, String key, String value) {
    ObjectNode step = Json.object().put("frame", "auth_response").put("payload", payload);
    String body = step.put(key, value).put("peer", "127.0.0.1").toString();
    String answer = call("POST", "/redwire/handshake", engineToken, "application/json", body);
    return Unchecked.get(() -> Json.parse(answer));
  }

  private String call(String method, String path, String authorization, String type, String body) {
    String request =
        (method + " /realms/" + realm.name() + path + " HTTP/1.1\r\nHost: 127.0.0.1\r\n")
            + (authorization == null ? "" : "Authorization: " + authorization + "\r\n")
            + (type == null
                ? ""
                : "Content-Type: " + type + "\r\nContent-Length: " + body.length() + "\r\n")
            + ("\r\n" + body);
    return Unchecked.get(
        () -> {
          socket.getOutputStream().write(request.getBytes(UTF_8));
          expect(line(), " 200 ");
          int length = 0;
          for (String header = line(); !header.isEmpty(); header = line()) {
            if (header.regionMatches(true, 0, "Content-Length:", 0, 15)) {
              length = Integer.parseInt(header.substring(15).strip());
            }
          }
          return new String(in.readNBytes(length), UTF_8);
        });
  }

  private String line() throws IOException {
    StringBuilder line = new StringBuilder();
    for (int c = in.read(); c != '\n'; c = in.read()) {
      if (c < 0) {
        throw new EOFException();
      }
      line.append((char) c);
    }
    return line.toString().strip();
  }
}

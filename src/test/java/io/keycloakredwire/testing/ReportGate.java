package io.keycloakredwire.testing;

import java.net.URI;
import java.net.http.HttpRequest;
import java.util.List;
import java.util.Map;

/** A proxy before Keycloak that can answer a gateway's reports as a JAR without that route does. */
public final class ReportGate implements AutoCloseable {
  private final CannedServer server = new CannedServer();
  private final TestRealm realm;
  private volatile boolean open;

  public ReportGate(TestRealm realm, boolean open) {
    this.realm = realm;
    this.open = open;
    server.answer = this::pass;
  }

  /** A gateway, not started yet, that reaches the realm through this. */
  public TestGateway gateway() {
    return new TestGateway(server.url() + "/realms/" + realm.name(), realm.gatewaySecret());
  }

  public void open(boolean now) {
    open = now;
  }

  public long reports() {
    return server.requests.stream().filter(each -> each.isFor("/redwire/connections")).count();
  }

  private CannedServer.Reply pass(CannedServer.Request request) {
    if (!open && request.isFor("/redwire/connections")) {
      return new CannedServer.Reply(
          404, "{\"error\":\"HTTP 404 Not Found\"}", Map.of("RedWire-State", "on"));
    }
    HttpRequest.Builder onward =
        HttpRequest.newBuilder(URI.create(realm.server().url() + request.url()))
            .method(request.method(), HttpRequest.BodyPublishers.ofString(request.body()));
    for (String name : List.of("Authorization", "Content-Type", "RedWire-State")) {
      request.headers().getOrDefault(name, List.of()).forEach(value -> onward.header(name, value));
    }
    Http.Answer answer = Http.send(onward);
    return new CannedServer.Reply(
        answer.status(),
        answer.body(),
        answer
            .headers()
            .firstValue("RedWire-State")
            .map(state -> Map.of("RedWire-State", state))
            .orElse(Map.of()));
  }

  @Override
  public void close() {
    server.close();
  }
}

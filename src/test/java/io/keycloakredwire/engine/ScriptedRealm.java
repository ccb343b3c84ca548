package io.keycloakredwire.engine;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.keycloakredwire.protocol.AuthFail;
import io.keycloakredwire.protocol.AuthMethod;
import io.keycloakredwire.protocol.AuthOk;
import io.keycloakredwire.protocol.GrantReport;
import io.keycloakredwire.protocol.Identity;
import io.keycloakredwire.protocol.Json;
import io.keycloakredwire.protocol.MalformedException;
import io.keycloakredwire.protocol.RealmConfiguration;
import io.keycloakredwire.protocol.Role;
import io.keycloakredwire.protocol.Secret;
import io.keycloakredwire.protocol.StepFrame;
import io.keycloakredwire.protocol.StepReply;
import io.keycloakredwire.protocol.StepRequest;
import io.keycloakredwire.testing.Unchecked;
import java.net.InetAddress;
import java.net.URI;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;

/**
 * An {@link Authenticator} before a realm that a test scripts, on a clock that the test moves. It
 * runs no rounds by itself. Any API key is the user of that name, unless it is in {@link #ended}.
 */
public final class ScriptedRealm implements AutoCloseable {
  public static final Duration GRACE = Duration.ofMinutes(5);

  /** The causes of ended grants, by key. */
  public final Map<String, String> ended = new ConcurrentHashMap<>();

  /** A step waits for this, so a test can look at a handshake while it is at the realm. */
  public volatile CompletableFuture<Void> gate = CompletableFuture.completedFuture(null);

  /** Null for a realm that gives none. */
  volatile ScriptedNotices notices;

  public volatile boolean down;
  volatile Duration checkTakes = Duration.ZERO;
  public final AtomicInteger steps = new AtomicInteger();
  public final AtomicInteger checks = new AtomicInteger();

  private final AtomicLong now = new AtomicLong();
  private final URI url = URI.create("http://127.0.0.1/realms/test");
  private final Authenticator authenticator =
      new Authenticator(
          Authenticator.builder(url)
              .client("gateway", new Secret("s"))
              .timeout(Duration.ofMinutes(1))
              .outageGrace(GRACE),
          new Script(),
          now::get);

  public ScriptedRealm() {
    Unchecked.run(() -> authenticator.monitor().refresh());
  }

  public Authenticator authenticator() {
    return authenticator;
  }

  public Outcome.Accepted accept(String key) {
    return (Outcome.Accepted)
        authenticator.login(InetAddress.getLoopbackAddress(), new Secret(key)).join();
  }

  /** One round of checks, as the monitor runs it each interval. */
  public void round() {
    try {
      authenticator.monitor().follow(Duration.ofSeconds(1));
    } catch (RealmException e) {
      assertThat(down).as(e.getMessage()).isTrue();
    }
    authenticator.grants().sweep();
  }

  /** One round of the checks that no notice asks for. */
  void background() {
    Unchecked.run(() -> authenticator.monitor().background(Duration.ofSeconds(1)));
  }

  /** The same without the slow round. */
  void backgroundForLostNotices() {
    new BackgroundRecheck(authenticator.grants(), () -> false, fault -> {}, now::get)
        .catchUp(Duration.ofSeconds(1));
  }

  public void pass(Duration time) {
    now.addAndGet(time.toNanos());
  }

  @Override
  public void close() {
    authenticator.close();
  }

  private JsonNode answer(String path, byte[] body) throws MalformedException, RealmException {
    if (path.endsWith("/token")) {
      return Json.object().put("access_token", "t").put("expires_in", 3600);
    }
    JsonNode request = Json.parse(body);
    if (path.endsWith("/check")) {
      checks.incrementAndGet();
      Map<String, String> over = new HashMap<>(ended);
      over.keySet().retainAll(Json.texts(request, "grants"));
      pass(checkTakes);
      return notices == null
          ? new GrantReport(over, Set.of()).toJson()
          : notices.answer(request, over);
    }
    steps.incrementAndGet();
    gate.join();
    StepRequest step = StepRequest.fromJson(request);
    if (step.method() == AuthMethod.SCRAM) {
      return new StepReply.Next(StepFrame.AUTH_REQUEST, "r=n,s=c2FsdA==,i=4096", "state").toJson();
    }
    String key = AuthMethod.BEARER.token(step.payload()).reveal();
    if (ended.containsKey(key)) {
      return new StepReply.Refused(AuthFail.DENIED.payload(), ended.get(key)).toJson();
    }
    Identity identity = new Identity("id-" + key, key, Role.WRITE, "acme", List.of());
    ObjectNode answer =
        new StepReply.Accepted(AuthOk.of(identity, null).payload(), identity, key).toJson();
    if (notices != null) {
      notices.addToLogin(answer, key, request.path("watch").booleanValue());
    }
    return answer;
  }

  private final class Script extends RealmHttp {
    Script() {
      super(url, Duration.ofSeconds(1), null, Map.of());
    }

    @Override
    <T> T get(String path, Json.Reader<T> reader) {
      Set<AuthMethod> methods = Set.of(AuthMethod.SCRAM, AuthMethod.BEARER);
      return Unchecked.get(
          () ->
              reader.read(
                  new RealmConfiguration("" + url, "db", methods, "role", "tenant", true, "cli")
                      .toJson()));
    }

    @Override
    <T> T post(String path, String type, byte[] body, Secret authorization, Json.Reader<T> reader)
        throws RealmException {
      if (down) {
        throw new RealmException("down");
      }
      try {
        return reader.read(answer(path, body));
      } catch (MalformedException e) {
        throw new AssertionError(e);
      }
    }
  }
}

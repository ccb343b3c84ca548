package io.keycloakredwire.engine;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.concurrent.TimeUnit.SECONDS;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.keycloakredwire.protocol.Changes;
import io.keycloakredwire.protocol.Footing;
import io.keycloakredwire.protocol.GrantReport;
import io.keycloakredwire.protocol.Json;
import io.keycloakredwire.protocol.MalformedException;
import io.keycloakredwire.protocol.Secret;
import io.keycloakredwire.protocol.StepReply;
import io.keycloakredwire.protocol.StepRequest;
import io.keycloakredwire.protocol.TableRights;
import io.keycloakredwire.protocol.Watches;
import java.net.URLEncoder;
import java.util.Base64;
import java.util.List;
import java.util.Optional;
import java.util.function.BiConsumer;
import java.util.function.Supplier;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** The server's own login at the realm, and the calls that need it. */
final class ServiceAccount {
  private static final String HANDSHAKE = "/redwire/handshake";
  private static final String CHECK = "/redwire/grants/check";
  private static final Pattern TOKEN = Pattern.compile("[A-Za-z0-9._~+/=-]+");

  private final RealmHttp http;
  private final String clientId;
  private final Supplier<Secret> secret;
  private final Backoff backoff = new Backoff(System::nanoTime);
  private volatile @Nullable OwnToken token;
  private RealmException lastFailure = new RealmException("No token was fetched yet");

  /** The times are in {@link System#nanoTime}. */
  private record OwnToken(Secret header, long renewAt, long expiresAt) {}

  record Checked(GrantReport report, Watches watches) {}

  ServiceAccount(RealmHttp http, String clientId, Supplier<Secret> secret) {
    this.http = http;
    this.clientId = clientId;
    this.secret = secret;
  }

  private Secret basic() {
    // RFC 6749, section 2.3.1: both parts are form-encoded first.
    String pair =
        URLEncoder.encode(clientId, UTF_8) + ":" + URLEncoder.encode(secret.get().reveal(), UTF_8);
    return new Secret("Basic " + Base64.getEncoder().encodeToString(pair.getBytes(UTF_8)));
  }

  StepReply step(StepRequest request) throws RealmException {
    return post(HANDSHAKE, request.toJson().put("bounds", true), StepReply::fromJson);
  }

  /** The same, and asks what would end the grant. */
  StepReply stepAndWatch(StepRequest request, BiConsumer<StepReply.Accepted, Watches> watched)
      throws RealmException {
    return post(
        HANDSHAKE,
        request.toJson().put("bounds", true).put("watch", true),
        json -> {
          StepReply reply = StepReply.fromJson(json);
          if (reply instanceof StepReply.Accepted accepted) {
            watched.accept(accepted, Watches.fromJson(json));
          }
          return reply;
        });
  }

  /** The first so many grants have an open connection. */
  GrantReport check(List<String> grants, int open) throws RealmException {
    return post(CHECK, question(grants, open), GrantReport::fromJson);
  }

  /** The same, and what would end those that hold. */
  Checked watch(List<String> grants, int open) throws RealmException {
    return post(
        CHECK,
        question(grants, open).put("watch", true),
        json -> new Checked(GrantReport.fromJson(json), Watches.fromJson(json)));
  }

  /** Empty from a realm that gives no notices. */
  Optional<Changes> changes(String cursor) throws RealmException {
    return post(CHECK, question(List.of(), 0).put("cursor", cursor), Changes::fromJson);
  }

  List<String> digests(List<String> facts) throws RealmException {
    return post(
        CHECK,
        question(List.of(), 0).set("facts", Json.array(facts)),
        json -> oneEach(json, "digests", facts.size()));
  }

  List<String> verdicts(List<Footing> footings) throws RealmException {
    return post(
        CHECK,
        Footing.addAll(question(List.of(), 0), footings),
        json -> oneEach(json, "verdicts", footings.size()));
  }

  private static ObjectNode question(List<String> grants, int open) {
    return Json.object().put("partial", true).put("open", open).set("grants", Json.array(grants));
  }

  private static List<String> oneEach(JsonNode json, String key, int count)
      throws MalformedException {
    List<String> answers = Json.texts(json, key);
    if (answers.size() != count) {
      throw new MalformedException("'" + key + "' must have one item for each question");
    }
    return answers;
  }

  TableRights tables() throws RealmException {
    return post("/redwire/tables", Json.object(), TableRights::fromJson);
  }

  /** Renews the token ahead of time, so that no handshake has to wait for that. */
  void renewIfDue() throws RealmException {
    OwnToken now = token;
    if (now != null && System.nanoTime() - now.renewAt() >= 0) {
      replace(now);
    }
  }

  <T> T post(String path, JsonNode body, Json.Reader<T> reader) throws RealmException {
    byte[] bytes = Json.bytes(body);
    OwnToken used = token;
    if (used == null || System.nanoTime() - used.expiresAt() >= 0) {
      used = replace(used);
    }
    try {
      return http.post(path, "application/json", bytes, used.header(), reader);
    } catch (RealmException e) {
      if (!e.isUnauthorized()) {
        throw e;
      }
      // A new not-before or a removed key voids our token early. The realm did nothing else.
      return http.post(path, "application/json", bytes, replace(used).header(), reader);
    }
  }

  private synchronized OwnToken replace(@Nullable OwnToken stale) throws RealmException {
    OwnToken now = token;
    if (now != null && !now.equals(stale)) {
      return now;
    }
    if (!backoff.isDue()) {
      throw lastFailure;
    }
    try {
      now =
          http.post(
              "/protocol/openid-connect/token",
              "application/x-www-form-urlencoded",
              "grant_type=client_credentials".getBytes(UTF_8),
              basic(),
              ServiceAccount::read);
      token = now;
      backoff.succeeded();
      return now;
    } catch (RealmException e) {
      backoff.failed();
      lastFailure =
          e.isUnauthorized()
              ? new RealmException("The realm refused the client id or secret. " + e.getMessage())
              : e;
      throw lastFailure;
    }
  }

  private static OwnToken read(JsonNode json) throws MalformedException {
    String value = Json.text(json, "access_token");
    if (!TOKEN.matcher(value).matches()) {
      throw new MalformedException("'access_token' is no bearer token");
    }
    long lifetime = SECONDS.toNanos(Math.max(1, json.path("expires_in").asInt(60)));
    long now = System.nanoTime();
    return new OwnToken(new Secret("Bearer " + value), now + lifetime / 2, now + lifetime);
  }
}

package io.keycloakredwire.keycloak.connections;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import io.keycloakredwire.keycloak.access.RealmContext;
import io.keycloakredwire.keycloak.http.JsonHttp;
import io.keycloakredwire.keycloak.internals.SharedTexts;
import io.keycloakredwire.keycloak.internals.WorkCache;
import io.keycloakredwire.protocol.ConnectionReport;
import io.keycloakredwire.protocol.Json;
import io.keycloakredwire.protocol.MalformedException;
import io.keycloakredwire.protocol.OpenConnection;
import java.time.Duration;
import java.time.Instant;
import java.time.InstantSource;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * One realm's gateways and open connections, as every node sees them.
 *
 * <p>A report writes one small entry for its gateway, and one more if anything has changed, so its
 * cost does not grow with the list. Only a reader puts the parts together. Every entry expires, so
 * nothing has to clean up after a dead gateway or a deleted realm.
 */
public final class ConnectionBoard {
  static final int MAX_GATEWAYS = 256;

  private static final Duration GATEWAY_LIFETIME = Duration.ofMinutes(1);
  private static final Duration PART_LIFETIME = Duration.ofMinutes(15);
  private static final int MAX_TRIES = 100;

  /** A part never changes, so an entry is never stale. The weight is in connections. */
  private static final Cache<String, ConnectionReport.Changes> PARSED =
      Caffeine.newBuilder()
          .maximumWeight(100_000)
          .<String, ConnectionReport.Changes>weigher(
              (key, part) -> part.opened().size() + part.closed().size())
          .expireAfterAccess(Duration.ofMinutes(1))
          .build();

  private final SharedTexts texts;
  private final InstantSource clock;

  /** It holds the format's version, since nodes with different JARs may share the cache. */
  private final String prefix;

  ConnectionBoard(SharedTexts texts, String realmId, InstantSource clock) {
    this.texts = texts;
    this.clock = clock;
    this.prefix = "redwire.connections.1/" + realmId + "/";
  }

  public static ConnectionBoard of(RealmContext context) {
    return new ConnectionBoard(
        WorkCache.of(context.session()), context.realm().getId(), InstantSource.system());
  }

  /** Takes a gateway's report. Empty if the realm has too many gateways for one more. */
  Optional<ConnectionReport.Answer> take(ConnectionReport report) {
    String id = report.gateway().id();
    KnownGateway before = gateway(id);
    Instant minute = clock.instant().truncatedTo(ChronoUnit.MINUTES);
    if (!enrol(id, before == null || before.seen().isBefore(minute))) {
      return Optional.empty();
    }
    boolean kept = continues(report, before) && store(report);
    if (kept) {
      long next = report.next() + (report.changes().isEmpty() ? 0 : 1);
      KnownGateway now = new KnownGateway(report.gateway(), clock.instant(), report.first(), next);
      texts.put(key(id, "status"), now.stored(), GATEWAY_LIFETIME);
      if (before != null) {
        removeParts(before, report.first());
      }
    }
    return Optional.of(new ConnectionReport.Answer(!kept, ends(texts.get(key(id, "ends")))));
  }

  /** Forgets a gateway that has stopped, or whose list is no longer whole. */
  void forget(String gatewayId) {
    KnownGateway known = gateway(gatewayId);
    if (known != null) {
      texts.remove(key(gatewayId, "status"));
      removeParts(known, known.next());
    }
  }

  /** Those that have reported in the last minute, by name. */
  public List<KnownGateway> gateways() {
    return enrolled().stream()
        .flatMap(id -> Stream.ofNullable(gateway(id)))
        .sorted(
            Comparator.comparing((KnownGateway each) -> each.status().name())
                .thenComparing(each -> each.status().started()))
        .toList();
  }

  /** Oldest first. It leaves out those of silent gateways, and those that are being ended. */
  public List<LiveConnection> connections() {
    List<LiveConnection> all = new ArrayList<>();
    for (KnownGateway gateway : gateways()) {
      if (gateway.health(clock.instant()) != KnownGateway.Health.SILENT) {
        Map<String, OpenConnection> open = list(gateway);
        ends(texts.get(key(gateway.status().id(), "ends"))).keySet().forEach(open::remove);
        open.values().forEach(each -> all.add(new LiveConnection(each, gateway.status())));
      }
    }
    all.sort(
        Comparator.comparing((LiveConnection each) -> each.connection().opened())
            .thenComparing(LiveConnection::id));
    return all;
  }

  public List<LiveConnection> connectionsOf(String userId) {
    return connections().stream().filter(each -> each.subject().equals(userId)).toList();
  }

  /** Leaves word for the connection's gateway, which gets it in the answer to its next report. */
  public void end(LiveConnection connection, ConnectionReport.Ending ending) {
    String key = key(connection.gateway().id(), "ends");
    for (int i = 0; i < MAX_TRIES; i++) {
      String before = texts.get(key);
      Map<String, ConnectionReport.Ending> ends = new HashMap<>(ends(before));
      KnownGateway gateway = gateway(connection.gateway().id());
      if (gateway != null && ends.size() >= ConnectionReport.MAX_CHANGES) {
        ends.keySet().retainAll(list(gateway).keySet());
      }
      ends.put(connection.id(), ending);
      String after = new ConnectionReport.Answer(false, ends).toJson().toString();
      if (texts.swap(key, before, after, GATEWAY_LIFETIME)) {
        return;
      }
    }
    throw JsonHttp.error(503, "busy", "Too many connections are being ended at once. Try again.");
  }

  private static boolean continues(ConnectionReport report, @Nullable KnownGateway before) {
    if (report.first() == report.next()) {
      return before == null || before.next() <= report.next();
    }
    return before != null
        && before.next() == report.next()
        && before.first() <= report.first()
        && report.next() - report.first() < ConnectionReport.MAX_PARTS;
  }

  /** A report that was given up on may still arrive beside its successor. Only one is kept. */
  private boolean store(ConnectionReport report) {
    return report.changes().isEmpty()
        || texts.swap(
            key(report.gateway().id(), report.next()),
            null,
            report.changes().toJson().toString(),
            PART_LIFETIME);
  }

  private void removeParts(KnownGateway gateway, long below) {
    for (long part = gateway.first(); part < Math.min(below, gateway.next()); part++) {
      texts.remove(key(gateway.status().id(), part));
    }
  }

  /** If two gateways enrol at once and one is lost, its next report puts that right. */
  private boolean enrol(String id, boolean renew) {
    List<String> enrolled = enrolled();
    if (enrolled.contains(id) && !renew) {
      return true;
    }
    Set<String> ids = new TreeSet<>(List.of(id));
    enrolled.stream().filter(other -> gateway(other) != null).forEach(ids::add);
    if (ids.size() > MAX_GATEWAYS) {
      return false;
    }
    texts.put(prefix + "gateways", String.join(",", ids), PART_LIFETIME);
    return true;
  }

  private List<String> enrolled() {
    String ids = texts.get(prefix + "gateways");
    return ids == null ? List.of() : List.of(ids.split(","));
  }

  private @Nullable KnownGateway gateway(String id) {
    String stored = texts.get(key(id, "status"));
    return stored == null ? null : parse(stored, KnownGateway::read);
  }

  private Map<String, OpenConnection> list(KnownGateway gateway) {
    Map<String, OpenConnection> open = new LinkedHashMap<>();
    for (long number = gateway.first(); number < gateway.next(); number++) {
      String key = key(gateway.status().id(), number);
      String stored = texts.get(key);
      if (stored == null) {
        return afterMissingPart(gateway);
      }
      ConnectionReport.Changes part =
          PARSED.get(key, unknown -> parse(stored, ConnectionReport.Changes::fromJson));
      part.opened().forEach(each -> open.put(each.id(), each));
      part.closed().forEach(open::remove);
    }
    return open;
  }

  /** Either the gateway has just begun a new run, or the cache lost a part and it must. */
  private Map<String, OpenConnection> afterMissingPart(KnownGateway gateway) {
    KnownGateway now = gateway(gateway.status().id());
    if (now != null && now.first() > gateway.first()) {
      return list(now);
    }
    forget(gateway.status().id());
    return new HashMap<>();
  }

  private static Map<String, ConnectionReport.Ending> ends(@Nullable String stored) {
    return stored == null ? Map.of() : parse(stored, ConnectionReport.Answer::fromJson).end();
  }

  private String key(String gatewayId, Object entry) {
    return prefix + gatewayId + "/" + entry;
  }

  private static <T> T parse(String stored, Json.Reader<T> reader) {
    try {
      return reader.read(Json.parse(stored));
    } catch (MalformedException e) {
      throw new IllegalStateException("The cache holds a damaged entry about connections", e);
    }
  }
}

package io.keycloakredwire.keycloak.handshake;

import static java.util.concurrent.TimeUnit.NANOSECONDS;

import io.keycloakredwire.protocol.AuthMethod;
import io.keycloakredwire.protocol.Cause;
import io.keycloakredwire.protocol.StepFrame;
import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.Metrics;
import io.micrometer.core.instrument.Timer;
import java.time.Duration;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.LongStream;
import org.jspecify.annotations.Nullable;
import org.keycloak.models.RealmModel;

/**
 * One realm's meters on Keycloak's metrics endpoint. They are kept here because finding one in the
 * registry costs more than counting does. No label holds anything that a client chose.
 */
final class RealmMeters {
  private static final Map<String, RealmMeters> BY_REALM = new ConcurrentHashMap<>();
  private static final Duration[] BUCKETS =
      LongStream.of(1, 5, 25, 100, 500, 2500).mapToObj(Duration::ofMillis).toArray(Duration[]::new);

  private final String realm;
  private final Map<Labels, Counter> handshakes = new ConcurrentHashMap<>();
  private final Map<StepFrame, Timer> steps = new ConcurrentHashMap<>();
  private final Timer checks;
  private final Counter grants;

  private record Labels(@Nullable AuthMethod method, @Nullable Cause cause) {}

  private RealmMeters(String realm) {
    this.realm = realm;
    checks =
        timer("grant.check", "Time to check one batch of grants").register(Metrics.globalRegistry);
    grants = counter("grants.checked", "Grants checked").register(Metrics.globalRegistry);
  }

  static RealmMeters of(RealmModel realm) {
    return BY_REALM.computeIfAbsent(realm.getName(), RealmMeters::new);
  }

  /** Counts a finished handshake. The cause is null for an accepted one. */
  void handshake(@Nullable AuthMethod method, @Nullable Cause cause) {
    handshakes
        .computeIfAbsent(
            new Labels(method, cause),
            outcome ->
                counter("handshakes", "Finished handshakes")
                    .tag("method", method == null ? "none" : method.wireName())
                    .tag("outcome", cause == null ? "ok" : cause.wireName())
                    .register(Metrics.globalRegistry))
        .increment();
  }

  void step(StepFrame answer, long startedNanos) {
    steps
        .computeIfAbsent(
            answer,
            frame ->
                timer("handshake.step", "Time to answer one step of a handshake")
                    .tag("answer", frame.wireName())
                    .register(Metrics.globalRegistry))
        .record(System.nanoTime() - startedNanos, NANOSECONDS);
  }

  void grantCheck(int count, long startedNanos) {
    grants.increment(count);
    checks.record(System.nanoTime() - startedNanos, NANOSECONDS);
  }

  private Counter.Builder counter(String name, String description) {
    return Counter.builder("keycloak.redwire." + name).description(description).tag("realm", realm);
  }

  private Timer.Builder timer(String name, String description) {
    return Timer.builder("keycloak.redwire." + name)
        .description(description)
        .tag("realm", realm)
        .serviceLevelObjectives(BUCKETS);
  }
}

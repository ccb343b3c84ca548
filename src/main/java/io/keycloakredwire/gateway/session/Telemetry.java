package io.keycloakredwire.gateway.session;

import static java.util.Objects.requireNonNullElse;
import static java.util.concurrent.TimeUnit.NANOSECONDS;

import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.FunctionCounter;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.Timer;
import io.micrometer.core.instrument.binder.jvm.JvmMemoryMetrics;
import io.micrometer.core.instrument.binder.system.FileDescriptorMetrics;
import io.micrometer.core.instrument.binder.system.ProcessorMetrics;
import io.micrometer.prometheusmetrics.PrometheusConfig;
import io.micrometer.prometheusmetrics.PrometheusMeterRegistry;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** What the gateway tells its operator: the audit lines and the metrics. */
public final class Telemetry implements AutoCloseable {
  private final PrometheusMeterRegistry registry =
      new PrometheusMeterRegistry(PrometheusConfig.DEFAULT);
  private final Map<List<String>, Timer> handshakes = new ConcurrentHashMap<>();
  private final Counter refusedFrames = registry.counter("redwire.frames.refused");
  private final AuditLog audit;

  public Telemetry(AuditLog.Settings trail) {
    audit = new AuditLog(trail);
    gauge("redwire.audit.waiting", audit::unwritten);
    new JvmMemoryMetrics().bindTo(registry);
    new FileDescriptorMetrics().bindTo(registry);
    new ProcessorMetrics().bindTo(registry);
    FunctionCounter.builder("redwire.audit.written", audit, AuditLog::written).register(registry);
    FunctionCounter.builder("redwire.audit.dropped", audit, AuditLog::dropped).register(registry);
  }

  public void gauge(String name, Supplier<Number> value) {
    Gauge.builder(name, value).strongReference(true).register(registry);
  }

  /** Without a refusal, the client got in. */
  public void handshake(Instant time, AuditSubject client, @Nullable String refusal, long nanos) {
    String outcome = refusal == null ? "accepted" : "refused";
    audit.handshake(time, client, outcome, refusal);
    String method = client.method() == null ? "none" : client.method().wireName();
    String cause = requireNonNullElse(refusal, "none");
    String[] tags = {"method", method, "outcome", outcome, "cause", cause};
    handshakes
        .computeIfAbsent(List.of(method, cause), key -> registry.timer("redwire.handshakes", tags))
        .record(nanos, NANOSECONDS);
  }

  /** Null unless the audit trail follows open connections. */
  @Nullable ConnectionTrail trailOf(Session.Details session) {
    return audit.settings().level() == AuditLevel.LOGINS
        ? null
        : new ConnectionTrail(audit, AuditSubject.of(session));
  }

  public void ended(String cause) {
    registry.counter("redwire.connections.ended", "cause", cause).increment();
  }

  public void refusedFrame() {
    refusedFrames.increment();
  }

  public String scrape() {
    return registry.scrape();
  }

  @Override
  public void close() {
    audit.close();
    registry.close();
  }
}

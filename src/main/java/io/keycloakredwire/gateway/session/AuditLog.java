package io.keycloakredwire.gateway.session;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.keycloakredwire.protocol.AuthMethod;
import io.keycloakredwire.protocol.Identity;
import io.keycloakredwire.protocol.Json;
import io.keycloakredwire.protocol.Text;
import io.netty.util.concurrent.DefaultThreadFactory;
import java.io.ByteArrayOutputStream;
import java.io.PrintStream;
import java.net.InetAddress;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.Executors;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/** Writes one JSON line for each connection, on its own thread so that no event loop waits. */
public final class AuditLog implements AutoCloseable {
  private static final int MAX_WAITING = 50_000;
  private static final Duration FLUSH_EVERY = Duration.ofMillis(100);

  private final BlockingQueue<Line> waiting = new LinkedBlockingQueue<>(MAX_WAITING);
  private final AtomicLong dropped = new AtomicLong();
  private final PrintStream out;
  private final ScheduledExecutorService writer =
      Executors.newSingleThreadScheduledExecutor(new DefaultThreadFactory("redwire-audit", true));

  /** What is written, and where. */
  public record Settings(PrintStream out) {}

  /**
   * How one handshake ended.
   *
   * @param impersonator who acts as the user, if anyone does
   * @param claimedName what a refused SCRAM client called itself
   * @param cause null if the client got in
   */
  public record Line(
      Instant time,
      InetAddress peer,
      @Nullable AuthMethod method,
      @Nullable Identity identity,
      @Nullable String impersonator,
      @Nullable String claimedName,
      @Nullable String cause,
      UUID connection,
      @Nullable String credential,
      @Nullable String clientName) {

    String outcome() {
      return cause == null ? "accepted" : "refused";
    }

    JsonNode toJson() {
      String user = identity == null ? claimedName : identity.username();
      ObjectNode json =
          Json.object()
              .put("time", time.toString())
              .put("peer", peer.getHostAddress())
              .put("method", method == null ? null : method.wireName())
              .put("user", user == null ? null : Text.printable(user))
              .put("subject", identity == null ? null : identity.subject())
              .put("tenant", identity == null ? null : identity.tenant())
              .put("role", identity == null ? null : identity.role().wireName())
              .put("outcome", outcome())
              .put("cause", cause);
      return impersonator == null ? json : json.put("impersonator", impersonator);
    }
  }

  AuditLog(PrintStream out) {
    this.out = out;
    writer.scheduleWithFixedDelay(this::flush, 0, FLUSH_EVERY.toMillis(), MILLISECONDS);
  }

  void add(Line line) {
    if (!waiting.offer(line)) {
      dropped.incrementAndGet();
    }
  }

  /** How many lines were lost because the output did not keep up. */
  long dropped() {
    return dropped.get();
  }

  @Override
  public void close() {
    writer.execute(this::flush);
    writer.shutdown();
    try {
      writer.awaitTermination(2, SECONDS);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  private void flush() {
    List<Line> lines = new ArrayList<>();
    while (waiting.drainTo(lines, 1000) > 0) {
      ByteArrayOutputStream bytes = new ByteArrayOutputStream();
      for (Line line : lines) {
        bytes.writeBytes(Json.bytes(line.toJson()));
        bytes.write('\n');
      }
      out.write(bytes.toByteArray(), 0, bytes.size());
      out.flush();
      lines.clear();
    }
  }
}

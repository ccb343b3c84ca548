package io.keycloakredwire.gateway.session;

import static java.util.Objects.requireNonNullElse;
import static java.util.concurrent.TimeUnit.MILLISECONDS;

import com.fasterxml.jackson.databind.JsonNode;
import io.keycloakredwire.engine.Authenticator;
import io.keycloakredwire.engine.RealmCalls;
import io.keycloakredwire.gateway.net.Address;
import io.keycloakredwire.io.Periodic;
import io.keycloakredwire.protocol.ConnectionReport;
import io.keycloakredwire.protocol.GatewayStatus;
import io.keycloakredwire.protocol.Identity;
import io.keycloakredwire.protocol.OpenConnection;
import io.keycloakredwire.protocol.Text;
import io.netty.util.concurrent.DefaultThreadFactory;
import java.io.IOException;
import java.net.InetAddress;
import java.net.UnknownHostException;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.UUID;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.function.Supplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Tells the realm each second which connections are open, and ends those that it names. It has a
 * thread and a route of its own, so neither a long list nor a failure here delays a grant check.
 */
public final class ConnectionReports implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(ConnectionReports.class);
  private static final String ROUTE = "/redwire/connections";
  private static final Duration EVERY = Duration.ofSeconds(1);
  private static final Duration LAST_WORD = Duration.ofMillis(500);

  /** After so many rounds without an answer, as from an older JAR, it asks only every third. */
  private static final int PATIENCE = 10;

  private final Authenticator realm;
  private final SessionRegistry sessions;
  private final Supplier<Optional<String>> notReady;
  private final String id = UUID.randomUUID().toString();
  private final Instant started = Instant.now().truncatedTo(ChronoUnit.SECONDS);
  private final ReportedList list = new ReportedList(this::send, System::nanoTime);
  private final ScheduledExecutorService thread =
      Executors.newSingleThreadScheduledExecutor(new DefaultThreadFactory("redwire-reports", true));

  // Only that thread uses these.
  private String name = "";
  private Map<String, Session> open = Map.of();
  private long pending;

  /** The supplier says why the gateway is not ready, if it is not. */
  public ConnectionReports(
      Authenticator realm, SessionRegistry sessions, Supplier<Optional<String>> notReady) {
    this.realm = realm;
    this.sessions = sessions;
    this.notReady = notReady;
  }

  /** The address is where the gateway listens. */
  public void start(Address listening) {
    if (RealmCalls.arePossible(realm)) {
      thread.execute(() -> name = new Address(hostName(listening), listening.port()).toString());
      thread.execute(this::round);
      Periodic.every(EVERY, thread, "The report of connections", this::round);
    }
  }

  @Override
  public void close() {
    if (RealmCalls.arePossible(realm) && !thread.isShutdown()) {
      thread.execute(this::signOff);
    }
    thread.shutdown();
    try {
      thread.awaitTermination(LAST_WORD.toMillis(), MILLISECONDS);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  private void round() {
    if (pending > PATIENCE && pending % 3 != 0) {
      pending++;
      return;
    }
    try {
      open = new HashMap<>();
      sessions.all().forEach(session -> open.put(session.details().id().toString(), session));
      if (pending > 0) {
        list.probe();
      }
      list.update(open, session -> describe(session.details()));
      pending = 0;
    } catch (IOException | RuntimeException e) {
      if (++pending == PATIENCE) {
        LOG.info(
            "Admins cannot see or end this gateway's connections until the realm takes its"
                + " reports. An older keycloak-redwire.jar never does. {}",
            e.getMessage());
      }
    }
  }

  private boolean send(long first, long next, ConnectionReport.Changes changes) throws IOException {
    JsonNode report = new ConnectionReport(status(), first, next, changes).toJson();
    ConnectionReport.Answer answer =
        ConnectionReport.Answer.fromJson(RealmCalls.post(realm, ROUTE, report));
    answer.end().forEach(this::end);
    return !answer.resend();
  }

  private void end(String connection, ConnectionReport.Ending ending) {
    Session session = open.get(connection);
    if (session != null) {
      String why =
          switch (ending) {
            case ENDED_BY_ADMIN -> "An administrator ended this connection.";
            case ENDED_BY_USER -> "Its user ended this connection on the page 'Database access'.";
          };
      session.end(ending.wireName(), EndReason.of(ending.wireName(), why));
    }
  }

  private void signOff() {
    try {
      if (pending == 0 && !name.isEmpty()) {
        RealmCalls.post(realm, ROUTE + "/stopped", status().toJson());
      }
    } catch (IOException e) {
      LOG.debug("The realm will forget this gateway by itself. {}", e.getMessage());
    }
  }

  private GatewayStatus status() {
    String version = ConnectionReports.class.getPackage().getImplementationVersion();
    return new GatewayStatus(
        id,
        name,
        requireNonNullElse(version, "unknown"),
        started,
        notReady.get().orElse(null),
        open.size());
  }

  private static OpenConnection describe(Session.Details details) {
    Identity identity = details.identity();
    return new OpenConnection(
        details.id().toString(),
        identity.subject(),
        Text.printable(identity.username()),
        identity.tenant(),
        identity.role().wireName(),
        details.method().wireName(),
        details.grant().credential().orElse(null),
        details.clientName(),
        details.peer().getHostAddress(),
        details.since().truncatedTo(ChronoUnit.MILLIS));
  }

  /** Many gateways listen on 0.0.0.0, so the machine's name tells them apart. */
  private static String hostName(Address listening) {
    try {
      return InetAddress.getLocalHost().getHostName();
    } catch (UnknownHostException e) {
      return requireNonNullElse(System.getenv("HOSTNAME"), listening.host());
    }
  }
}

package io.keycloakredwire.gateway;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import com.github.benmanes.caffeine.cache.Ticker;
import io.keycloakredwire.engine.Authenticator;
import io.keycloakredwire.engine.LoginTokens;
import io.keycloakredwire.engine.RealmCalls;
import io.keycloakredwire.gateway.door.AdmissionControl;
import io.keycloakredwire.gateway.door.AdmissionLimits;
import io.keycloakredwire.gateway.door.ClientConnection;
import io.keycloakredwire.gateway.door.ClientHandler;
import io.keycloakredwire.gateway.door.GatewayServices;
import io.keycloakredwire.gateway.door.ProxyHeader;
import io.keycloakredwire.gateway.door.ServerTls;
import io.keycloakredwire.gateway.door.TrustedProxies;
import io.keycloakredwire.gateway.net.Address;
import io.keycloakredwire.gateway.net.EventLoops;
import io.keycloakredwire.gateway.relay.MemoryBudget;
import io.keycloakredwire.gateway.session.AuditLog;
import io.keycloakredwire.gateway.session.ConnectionReports;
import io.keycloakredwire.gateway.session.SessionRegistry;
import io.keycloakredwire.gateway.session.SessionTimeouts;
import io.keycloakredwire.gateway.session.Telemetry;
import io.keycloakredwire.gateway.upstream.EngineRouter;
import io.keycloakredwire.gateway.web.AllowedOrigins;
import io.keycloakredwire.gateway.web.WebServer;
import io.keycloakredwire.io.Periodic;
import io.keycloakredwire.protocol.Secret;
import io.netty.channel.Channel;
import io.netty.handler.codec.haproxy.HAProxyMessageDecoder;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.time.Clock;
import java.time.Duration;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A running gateway. It owns the authenticator and the TLS context that it is given. */
public final class Gateway implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(Gateway.class);

  private final Settings settings;
  private final int loops = Runtime.getRuntime().availableProcessors();
  private final EventLoops transport = new EventLoops(loops);
  private final Map<Channel, ClientHandler> connections = new ConcurrentHashMap<>();
  private final @Nullable WebServer web;
  private final GatewayServices services;
  private final ConnectionReports reports;
  private @Nullable ManagementServer management;
  private @Nullable Channel listener;
  private volatile boolean serving;

  /**
   * Without engines it serves only the handshake.
   *
   * @param http the pages that may use HTTP and WebSocket, or null to serve neither
   * @param shared what seals the tokens of HTTP logins, so that every gateway that has it takes
   *     them
   */
  public record Settings(
      Address listen,
      @Nullable ServerTls tls,
      TrustedProxies proxies,
      AdmissionLimits limits,
      EngineRouter.@Nullable Settings engines,
      @Nullable Address management,
      @Nullable AllowedOrigins http,
      Secret shared) {}

  public Gateway(
      Settings settings, Authenticator authenticator, AuditLog.Settings audit, Clock clock) {
    this.settings = settings;
    EngineRouter engines =
        settings.engines() == null ? null : new EngineRouter(transport, settings.engines(), clock);
    AdmissionControl admission = new AdmissionControl(settings.limits(), Ticker.systemTicker());
    Telemetry telemetry = new Telemetry(audit);
    services =
        new GatewayServices(
            authenticator,
            engines,
            admission,
            MemoryBudget.ofHeap(),
            new SessionRegistry(telemetry),
            telemetry,
            clock);
    LoginTokens tokens = LoginTokens.serve(authenticator, settings.shared(), clock);
    web =
        settings.http() == null
            ? null
            : new WebServer(services, settings.http(), tokens, this::notReady, loops);
    reports = new ConnectionReports(authenticator, services.sessions(), this::notReady);
    telemetry.gauge("redwire.connections.open", admission::connections);
    telemetry.gauge("redwire.sessions.open", services.sessions().all()::size);
    telemetry.gauge("redwire.unfinished.handshakes", admission::handshakes);
    telemetry.gauge("redwire.grants", authenticator::grantCount);
    telemetry.gauge("redwire.realm.up", () -> authenticator.isRealmReachable() ? 1 : 0);
    telemetry.gauge("redwire.engines.up", () -> engines == null ? 0 : engines.readyCount());
  }

  /** Probes the engines, then listens. */
  public void start() throws IOException {
    if (services.engines() != null) {
      services.engines().start();
    }
    if (settings.management() != null) {
      management =
          new ManagementServer(this::notReady, services.telemetry()::scrape, services.clock());
      management.listen(settings.management());
    }
    listener = transport.listen(settings.listen(), this::accept);
    serving = true;
    int port = ((InetSocketAddress) listener.localAddress()).getPort();
    String scheme = settings.tls() == null ? "red" : "reds";
    Address listening = new Address(settings.listen().host(), port);
    reports.start(listening);
    SessionTimeouts timeouts =
        new SessionTimeouts(
            services.sessions().all(),
            () -> RealmCalls.connectionLimits(services.authenticator()),
            System::nanoTime);
    Periodic.every(
        SessionTimeouts.EVERY,
        listener.eventLoop(),
        "The check of session time-outs",
        timeouts::round);
    LOG.info("Listening on {}://{}", scheme, listening);
    if (web != null) {
      LOG.info("Serving HTTP and WebSocket on {}://{}", scheme.replace("red", "http"), listening);
    }
  }

  /**
   * Reports that it is not ready, takes no more connections after the delay, and gives the open
   * ones until the limit after that to finish. Grants still end.
   */
  public void drain(Duration delay, Duration limit) {
    serving = false;
    await(delay, () -> false);
    if (listener != null) {
      listener.close().awaitUninterruptibly();
    }
    LOG.info("Draining {} connections for at most {} s.", connections.size(), limit.toSeconds());
    connections.values().forEach(ClientHandler::drain);
    await(limit, connections::isEmpty);
    connections.values().forEach(ClientHandler::shutDown);
    if (web != null) {
      web.shutDown();
    }
    await(
        Duration.ofSeconds(1), () -> connections.isEmpty() && services.sessions().all().isEmpty());
  }

  @Override
  public void close() {
    reports.close();
    services.authenticator().close();
    if (services.engines() != null) {
      services.engines().close();
    }
    transport.close();
    if (management != null) {
      management.close();
    }
    if (settings.tls() != null) {
      settings.tls().close();
    }
    services.telemetry().close();
  }

  private void accept(Channel channel) {
    if (!(channel.remoteAddress() instanceof InetSocketAddress remote)) {
      channel.close();
      return;
    }
    ClientConnection connection = new ClientConnection(services, channel);
    connections.put(channel, connection);
    channel.closeFuture().addListener(closed -> connections.remove(channel));
    boolean behindProxy = settings.proxies().include(remote);
    if (behindProxy) {
      channel
          .pipeline()
          .addLast(new HAProxyMessageDecoder(1024), new ProxyHeader(connection::from));
    }
    if (settings.tls() != null) {
      channel.pipeline().addLast(settings.tls().newHandler(channel));
    }
    if (web != null) {
      channel
          .pipeline()
          .addLast(web.detector(connection, next -> connections.replace(channel, next)));
    }
    channel.pipeline().addLast(connection);
    connection.open(behindProxy);
  }

  /**
   * An outage of Keycloak does not make a gateway unready once it has seen the realm. It would hit
   * all gateways alike, and a balancer would then turn away the tokens that they can still serve.
   */
  private Optional<String> notReady() {
    if (!serving) {
      return Optional.of(listener == null ? "not listening" : "shutting down");
    }
    if (!services.authenticator().hasReachedRealm()) {
      return Optional.of("the realm has not answered yet");
    }
    return services.engines() != null && !services.engines().canServe()
        ? Optional.of("no engine is up")
        : Optional.empty();
  }

  private static void await(Duration limit, BooleanSupplier done) {
    long deadline = System.nanoTime() + limit.toNanos();
    while (!done.getAsBoolean() && deadline - System.nanoTime() > 0) {
      LockSupport.parkNanos(MILLISECONDS.toNanos(20));
    }
  }
}

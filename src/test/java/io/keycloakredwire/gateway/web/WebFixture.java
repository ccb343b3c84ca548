package io.keycloakredwire.gateway.web;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import com.github.benmanes.caffeine.cache.Ticker;
import io.keycloakredwire.engine.LoginTokens;
import io.keycloakredwire.engine.ScriptedRealm;
import io.keycloakredwire.gateway.door.AdmissionControl;
import io.keycloakredwire.gateway.door.AdmissionLimits;
import io.keycloakredwire.gateway.door.ClientConnection;
import io.keycloakredwire.gateway.door.GatewayServices;
import io.keycloakredwire.gateway.net.Address;
import io.keycloakredwire.gateway.net.EventLoops;
import io.keycloakredwire.gateway.relay.MemoryBudget;
import io.keycloakredwire.gateway.session.SessionRegistry;
import io.keycloakredwire.gateway.session.Telemetry;
import io.keycloakredwire.protocol.Secret;
import io.keycloakredwire.testing.AuditSinks;
import io.keycloakredwire.testing.RawHttp;
import io.keycloakredwire.testing.Unchecked;
import io.netty.buffer.ByteBuf;
import io.netty.channel.Channel;
import io.netty.channel.embedded.EmbeddedChannel;
import java.io.ByteArrayOutputStream;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.SocketAddress;
import java.time.Clock;
import java.util.List;
import java.util.Optional;

/** A gateway's door with HTTP, before a scripted realm and no engine. */
final class WebFixture implements AutoCloseable {
  static final String PAGE = "https://app.example.test";

  final ScriptedRealm realm = new ScriptedRealm();
  final ByteArrayOutputStream audit = new ByteArrayOutputStream();
  final AdmissionControl admission;
  final GatewayServices services;
  final WebServer web;
  private final Telemetry telemetry = new Telemetry(AuditSinks.logins(audit));
  private final EventLoops transport = new EventLoops(1);
  private int port;

  WebFixture(AdmissionLimits limits) {
    admission = new AdmissionControl(limits, Ticker.systemTicker());
    Clock clock = Clock.systemUTC();
    services =
        new GatewayServices(
            realm.authenticator(),
            null,
            admission,
            MemoryBudget.ofHeap(),
            new SessionRegistry(telemetry),
            telemetry,
            clock);
    LoginTokens tokens = LoginTokens.serve(realm.authenticator(), new Secret("shared"), clock);
    AllowedOrigins origins = Unchecked.get(() -> new AllowedOrigins(List.of(PAGE)));
    web = new WebServer(services, origins, tokens, Optional::empty, 1);
  }

  /** The realm answers on a thread of its own, which an embedded channel cannot take. */
  RawHttp connect() {
    return RawHttp.to(port());
  }

  int port() {
    if (port == 0) {
      Channel listener =
          Unchecked.get(() -> transport.listen(new Address("127.0.0.1", 0), this::admit));
      port = ((InetSocketAddress) listener.localAddress()).getPort();
    }
    return port;
  }

  /** A connection whose clock the test moves. */
  EmbeddedChannel embedded() {
    EmbeddedChannel channel =
        new EmbeddedChannel() {
          @Override
          protected SocketAddress remoteAddress0() {
            return new InetSocketAddress(InetAddress.getLoopbackAddress(), 1);
          }
        };
    channel.freezeTime();
    admit(channel);
    return channel;
  }

  /** All that has been written to the channel and not yet looked at. */
  static String written(EmbeddedChannel channel) {
    channel.runPendingTasks();
    StringBuilder text = new StringBuilder();
    for (ByteBuf bytes = channel.readOutbound(); bytes != null; bytes = channel.readOutbound()) {
      text.append(bytes.toString(ISO_8859_1));
      bytes.release();
    }
    return text.toString();
  }

  @Override
  public void close() {
    realm.gate.complete(null);
    realm.close();
    transport.close();
    telemetry.close();
  }

  private void admit(Channel channel) {
    ClientConnection connection = new ClientConnection(services, channel);
    channel.pipeline().addLast(web.detector(connection, guest -> {}), connection);
    connection.open(false);
  }
}

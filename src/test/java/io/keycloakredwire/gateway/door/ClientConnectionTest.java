package io.keycloakredwire.gateway.door;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.github.benmanes.caffeine.cache.Ticker;
import io.keycloakredwire.engine.ScriptedRealm;
import io.keycloakredwire.gateway.net.Address;
import io.keycloakredwire.gateway.net.EventLoops;
import io.keycloakredwire.gateway.relay.MemoryBudget;
import io.keycloakredwire.gateway.session.Session;
import io.keycloakredwire.gateway.session.SessionRegistry;
import io.keycloakredwire.gateway.session.Telemetry;
import io.keycloakredwire.protocol.AuthMethod;
import io.keycloakredwire.protocol.Frame;
import io.keycloakredwire.protocol.FrameKind;
import io.keycloakredwire.testing.AuditSinks;
import io.keycloakredwire.testing.Wire;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.Channel;
import io.netty.channel.embedded.EmbeddedChannel;
import io.netty.channel.socket.ChannelInputShutdownEvent;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.SocketAddress;
import java.time.Clock;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** The stages of a connection before a scripted realm, with no Keycloak and no engine. */
class ClientConnectionTest {
  private final ScriptedRealm realm = new ScriptedRealm();
  private final ByteArrayOutputStream audit = new ByteArrayOutputStream();
  private final Telemetry telemetry = new Telemetry(AuditSinks.logins(audit));
  private final AdmissionControl admission =
      new AdmissionControl(new AdmissionLimits(10, 10, 10, 10), Ticker.systemTicker());
  private final SessionRegistry sessions = new SessionRegistry(telemetry);
  private final GatewayServices services =
      new GatewayServices(
          realm.authenticator(),
          null,
          admission,
          MemoryBudget.ofHeap(),
          sessions,
          telemetry,
          Clock.systemUTC());
  private final EventLoops transport = new EventLoops(1);

  @AfterEach
  void stop() {
    realm.gate.complete(null);
    transport.close();
    telemetry.close();
    realm.close();
  }

  @Test
  void handshakeHasTenSeconds() {
    EmbeddedChannel channel = embedded();

    channel.advanceTimeBy(9999, MILLISECONDS);
    channel.runPendingTasks();
    assertThat(channel.isOpen()).isTrue();
    channel.advanceTimeBy(1, MILLISECONDS);
    channel.runPendingTasks();

    assertThat(channel.<ByteBuf>readOutbound().toString(UTF_8)).contains("longer than 10 s");
    assertThat(admission.connections()).isZero();
  }

  @Test
  void healthCheckIsNotAuditedButAClientThatHasSpokenIs() {
    embedded().close();
    embedded().pipeline().fireUserEventTriggered(ChannelInputShutdownEvent.INSTANCE);
    EmbeddedChannel spoke = embedded();
    spoke.writeInbound(Unpooled.wrappedBuffer(Frame.preamble()));
    spoke.close();

    assertThat(admission.connections()).isZero();
    await()
        .untilAsserted(
            () ->
                assertThat(audit.toString(UTF_8).lines())
                    .singleElement()
                    .asString()
                    .contains("client_closed"));
  }

  @Test
  void clientThatWalksAwayKeepsItsPlaceUntilTheRealmHasAnswered() throws IOException {
    realm.gate = new CompletableFuture<>();
    Wire wire =
        connect()
            .hello("bearer")
            .write(Frame.of(FrameKind.AUTH_RESPONSE, 2, "{\"token\":\"rwk_ann\"}").encode());
    await().until(() -> realm.steps.get() == 1);
    wire.close();
    await().until(() -> audit.toString(UTF_8).contains("client_closed"));
    assertThat(admission.handshakes()).isOne();

    realm.gate.complete(null);

    await().until(() -> admission.connections() == 0);
    assertThat(sessions.all()).isEmpty();
  }

  @Test
  void framesSentAheadOfAuthOkAreAnsweredAfterAHalfClose() throws IOException {
    realm.gate = new CompletableFuture<>();
    Wire wire =
        connect()
            .hello("bearer")
            .write(Frame.of(FrameKind.AUTH_RESPONSE, 2, "{\"token\":\"rwk_ann\"}").encode());
    wire.write(Frame.of(FrameKind.PING, 3, "").encode()).socket().shutdownOutput();
    await().until(() -> realm.steps.get() == 1);
    realm.gate.complete(null);

    assertThat(List.of(wire.read().kind(), wire.read().kind()))
        .containsExactly(FrameKind.AUTH_OK, FrameKind.PONG);
    assertThat(wire.isClosed()).isTrue();
  }

  @Test
  void registryHoldsEachSessionUntilItIsEnded() throws IOException {
    Wire wire = connect().bearer("rwk_ann").accepted();
    assertThat(wire.answersPing()).isTrue();
    Session session = sessions.all().iterator().next();

    assertThat(session.details().identity().username()).isEqualTo("rwk_ann");
    assertThat(session.details().method()).isEqualTo(AuthMethod.BEARER);
    assertThat(session.details().peer().isLoopbackAddress()).isTrue();
    assertThat(session.counts().requests()).isOne();

    session.end("test", "because");
    assertThat(wire.ending()).isEqualTo("because");
    await().until(() -> sessions.all().isEmpty());
  }

  @Test
  void oneRoundAfterTheRealmSaysSoTheConnectionEndsAndOthersStay() throws IOException {
    Wire ann = connect().bearer("rwk_ann").accepted();
    Wire bob = connect().bearer("rwk_bob").accepted();
    realm.ended.put("rwk_ann", "user_disabled");
    assertThat(ann.answersPing()).isTrue();

    realm.round();

    assertThat(ann.ending()).contains("user_disabled");
    assertThat(bob.answersPing()).isTrue();
  }

  private EmbeddedChannel embedded() {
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

  /** The realm answers on a thread of its own, which an embedded channel cannot take. */
  private Wire connect() throws IOException {
    Channel listener = transport.listen(new Address("127.0.0.1", 0), this::admit);
    return Wire.to(((InetSocketAddress) listener.localAddress()).getPort());
  }

  private void admit(Channel channel) {
    ClientConnection connection = new ClientConnection(services, channel);
    channel.pipeline().addLast(connection);
    connection.open(false);
  }
}

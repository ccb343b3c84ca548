package io.keycloakredwire.gateway.web;

import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.keycloakredwire.engine.Outcome;
import io.keycloakredwire.engine.ScriptedRealm;
import io.keycloakredwire.gateway.net.EventLoops;
import io.keycloakredwire.protocol.AuthMethod;
import io.keycloakredwire.protocol.ConnectionLimits;
import io.netty.channel.EventLoop;
import io.netty.channel.embedded.EmbeddedChannel;
import java.net.InetAddress;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

class SessionPoolTest {
  private final ScriptedRealm realm = new ScriptedRealm();
  private final EmbeddedChannel clock = new EmbeddedChannel();
  private final EventLoops transport = new EventLoops(1);

  @AfterEach
  void stop() {
    transport.close();
    realm.close();
  }

  @Test
  void keepsTheNewestFewForThirtySeconds() {
    clock.freezeTime();
    SessionPool pool = new SessionPool(clock.eventLoop(), 2, () -> ConnectionLimits.NONE);
    List<PooledSession> lines = Stream.of("rwk_a", "rwk_b", "rwk_c").map(this::line).toList();
    for (PooledSession line : lines) {
      clock.advanceTimeBy(10, SECONDS);
      pool.put(line);
    }
    await().until(() -> !lines.get(0).channel().isOpen());
    assertThat(pool.take(lines.get(0).key())).isNull();

    clock.advanceTimeBy(20, SECONDS);
    clock.runPendingTasks();

    await().until(() -> !lines.get(1).channel().isOpen());
    assertThat(pool.take(lines.get(2).key())).isSameAs(lines.get(2));
    assertThat(pool.take(lines.get(2).key())).isNull();
  }

  @Test
  void lendsNoLineThatTheRealmsIdleTimeOutIsAboutToEnd() {
    clock.freezeTime();
    SessionPool pool =
        new SessionPool(
            clock.eventLoop(),
            2,
            () -> new ConnectionLimits(Duration.ZERO, Duration.ofSeconds(10)));
    PooledSession line = line("rwk_a");
    pool.put(line);
    clock.advanceTimeBy(4, SECONDS);
    assertThat(pool.take(line.key())).isSameAs(line);
    pool.put(line);
    clock.advanceTimeBy(5, SECONDS);
    assertThat(pool.take(line.key())).isNull();
    await().until(() -> !line.channel().isOpen());
  }

  private PooledSession line(String key) {
    Outcome.Accepted accepted = realm.accept(key);
    SessionPool.Key name =
        new SessionPool.Key(AuthMethod.BEARER, key, InetAddress.getLoopbackAddress(), null);
    EventLoop loop = transport.next();
    return CompletableFuture.supplyAsync(() -> new PooledSession(name, accepted, loop), loop)
        .join();
  }
}

package io.keycloakredwire.gateway.net;

import io.keycloakredwire.io.Periodic;
import io.netty.channel.Channel;
import io.netty.channel.ChannelConfig;
import io.netty.channel.ChannelOption;
import io.netty.channel.epoll.EpollSocketChannel;
import io.netty.channel.epoll.EpollTcpInfo;
import io.netty.channel.socket.nio.NioChannelOption;
import java.time.Duration;
import jdk.net.ExtendedSocketOptions;

/** Closes a connection within two minutes of its peer's going away without a word. */
final class DeadPeers {
  private static final int IDLE_SECONDS = 60;
  private static final int PROBE_SECONDS = 10;
  private static final int PROBES = 5;
  private static final Duration LOOK = Duration.ofSeconds(20);
  private static final Duration MAX_UNACKNOWLEDGED = Duration.ofSeconds(90);

  private DeadPeers() {}

  static void watch(Channel channel) {
    ChannelConfig config = channel.config();
    config.setOption(ChannelOption.SO_KEEPALIVE, true);
    if (channel instanceof EpollSocketChannel epoll) {
      epoll
          .config()
          .setTcpKeepIdle(IDLE_SECONDS)
          .setTcpKeepIntvl(PROBE_SECONDS)
          .setTcpKeepCnt(PROBES);
      var timer =
          Periodic.every(
              LOOK, channel.eventLoop(), "The look for a dead peer", () -> closeIfSilent(epoll));
      channel.closeFuture().addListener(closed -> timer.cancel(false));
    } else {
      config.setOption(NioChannelOption.of(ExtendedSocketOptions.TCP_KEEPIDLE), IDLE_SECONDS);
      config.setOption(NioChannelOption.of(ExtendedSocketOptions.TCP_KEEPINTERVAL), PROBE_SECONDS);
      config.setOption(NioChannelOption.of(ExtendedSocketOptions.TCP_KEEPCOUNT), PROBES);
    }
  }

  /**
   * Keep-alive rests while data is under way. TCP_USER_TIMEOUT would cover that, but it also ends a
   * living peer that has only stopped reading.
   */
  private static void closeIfSilent(EpollSocketChannel channel) {
    EpollTcpInfo tcp = channel.tcpInfo();
    if (tcp.retransmits() > 0 && tcp.lastAckRecv() > MAX_UNACKNOWLEDGED.toMillis()) {
      channel.close();
    }
  }
}

package io.keycloakredwire.gateway.net;

import static org.assertj.core.api.Assertions.assertThat;

import io.keycloakredwire.testing.Wire;
import io.netty.buffer.Unpooled;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.ChannelOption;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class EventLoopsTest {
  /** More than the system's buffers take, so that the writer has to wait for the reader. */
  private static final int BYTES = 16 << 20;

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void peerThatHasClosedItsSendingSideGetsALongAnswer(boolean reading) throws IOException {
    CompletableFuture<Channel> halfClosed = new CompletableFuture<>();
    try (EventLoops transport = new EventLoops(1)) {
      Channel listener =
          transport.listen(
              new Address("127.0.0.1", 0),
              channel -> {
                channel.config().setOption(ChannelOption.ALLOW_HALF_CLOSURE, true);
                channel.config().setAutoRead(reading);
                channel
                    .pipeline()
                    .addLast(
                        new ChannelInboundHandlerAdapter() {
                          @Override
                          public void userEventTriggered(
                              ChannelHandlerContext context, Object event) {
                            halfClosed.complete(channel);
                          }

                          @Override
                          public void exceptionCaught(
                              ChannelHandlerContext context, Throwable fault) {
                            context.close();
                          }
                        });
              });
      Socket socket = Wire.to(((InetSocketAddress) listener.localAddress()).getPort()).socket();
      socket.shutdownOutput();
      Channel channel = halfClosed.join();
      for (int answer = 0; answer < 2; answer++) {
        channel
            .eventLoop()
            .submit(
                () -> {
                  channel.config().setAutoRead(false).setAutoRead(true);
                  channel.writeAndFlush(Unpooled.wrappedBuffer(new byte[BYTES]));
                })
            .syncUninterruptibly();

        assertThat(socket.getInputStream().readNBytes(BYTES).length).isEqualTo(BYTES);
      }
    }
  }
}

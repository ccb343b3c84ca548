package io.keycloakredwire.gateway.net;

import static java.util.concurrent.TimeUnit.SECONDS;

import io.netty.bootstrap.Bootstrap;
import io.netty.bootstrap.ServerBootstrap;
import io.netty.channel.AdaptiveRecvByteBufAllocator;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelHandler;
import io.netty.channel.ChannelInitializer;
import io.netty.channel.ChannelOption;
import io.netty.channel.EventLoop;
import io.netty.channel.EventLoopGroup;
import io.netty.channel.MultiThreadIoEventLoopGroup;
import io.netty.channel.RecvByteBufAllocator;
import io.netty.channel.epoll.Epoll;
import io.netty.channel.epoll.EpollServerSocketChannel;
import io.netty.channel.epoll.EpollSocketChannel;
import io.netty.channel.nio.NioIoHandler;
import io.netty.channel.socket.nio.NioServerSocketChannel;
import io.netty.channel.socket.nio.NioSocketChannel;
import io.netty.util.concurrent.DefaultThreadFactory;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.util.concurrent.Executor;
import java.util.function.Consumer;

/** The event loops: on epoll where the system has it, else on NIO. */
public final class EventLoops implements AutoCloseable {
  /** Large results cross in fewer reads than with Netty's default of 64 KiB. */
  private static final int MAX_READ_BYTES = 256 * 1024;

  private final boolean epoll = Epoll.isAvailable();
  private final EventLoopGroup loops;

  public EventLoops(int threads) {
    loops =
        new MultiThreadIoEventLoopGroup(
            threads,
            new DefaultThreadFactory("redwire-io", true),
            epoll ? LastingEpoll.newFactory() : NioIoHandler.newFactory());
  }

  /** Listens, and sets each connection up with the initializer. */
  public Channel listen(Address address, Consumer<Channel> initializer) throws IOException {
    ChannelFuture bound =
        new ServerBootstrap()
            .group(loops)
            .channel(epoll ? EpollServerSocketChannel.class : NioServerSocketChannel.class)
            .option(ChannelOption.SO_REUSEADDR, true)
            .childOption(ChannelOption.RECVBUF_ALLOCATOR, readSizes())
            .childHandler(handler(initializer))
            .bind(address.resolve())
            .awaitUninterruptibly();
    if (!bound.isSuccess()) {
      throw new IOException("Cannot listen on " + address + ": " + bound.cause().getMessage());
    }
    return bound.channel();
  }

  /** Connects on the given loop. The address is resolved already, so that the loop never waits. */
  public ChannelFuture connect(
      EventLoop loop, InetSocketAddress address, Consumer<Channel> initializer) {
    return new Bootstrap()
        .group(loop)
        .channel(epoll ? EpollSocketChannel.class : NioSocketChannel.class)
        .option(ChannelOption.RECVBUF_ALLOCATOR, readSizes())
        .handler(handler(initializer))
        .connect(address);
  }

  /** Runs work on the channel's loop: at once if it is there already. */
  public static Executor onLoop(Channel channel) {
    return work -> {
      if (channel.eventLoop().inEventLoop()) {
        work.run();
      } else {
        channel.eventLoop().execute(work);
      }
    };
  }

  public EventLoop next() {
    return loops.next();
  }

  @Override
  public void close() {
    loops.shutdownGracefully(0, 2, SECONDS).awaitUninterruptibly(3, SECONDS);
  }

  private static RecvByteBufAllocator readSizes() {
    return new AdaptiveRecvByteBufAllocator(256, 2048, MAX_READ_BYTES);
  }

  private static ChannelHandler handler(Consumer<Channel> initializer) {
    return new ChannelInitializer<Channel>() {
      @Override
      protected void initChannel(Channel channel) {
        DeadPeers.watch(channel);
        initializer.accept(channel);
      }
    };
  }
}

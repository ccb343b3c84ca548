package io.keycloakredwire.gateway.net;

import io.netty.buffer.ByteBuf;
import io.netty.channel.AbstractChannel;
import io.netty.channel.ChannelConfig;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelMetadata;
import io.netty.channel.ChannelOutboundBuffer;
import io.netty.channel.ChannelOutboundHandlerAdapter;
import io.netty.channel.ChannelPromise;
import io.netty.channel.DefaultChannelConfig;
import io.netty.channel.EventLoop;
import io.netty.channel.local.LocalAddress;
import java.net.SocketAddress;

/**
 * A channel whose other end is code on the same event loop, so that a relay can serve a client that
 * has no RedWire socket. It buffers nothing.
 */
public final class InnerChannel extends AbstractChannel {
  private static final ChannelMetadata METADATA = new ChannelMetadata(false);

  private final ChannelConfig config = new DefaultChannelConfig(this);
  private final SocketAddress peer;
  private final End end;
  private boolean open = true;

  /** What stands in for the socket. */
  public interface End {
    /** Takes ownership of what was written to the channel. */
    void read(ByteBuf bytes);

    void flush();

    boolean isWritable();
  }

  private InnerChannel(SocketAddress peer, End end) {
    super(null);
    this.peer = peer;
    this.end = end;
  }

  /** Call it on the loop. */
  public static InnerChannel open(EventLoop loop, SocketAddress peer, End end) {
    InnerChannel channel = new InnerChannel(peer, end);
    loop.register(channel);
    channel.pipeline().addLast(channel.new Outlet());
    return channel;
  }

  /** Hands bytes to the channel's handlers, as if a socket had read them. */
  public void feed(ByteBuf bytes) {
    pipeline().fireChannelRead(bytes).fireChannelReadComplete();
  }

  @Override
  public boolean isWritable() {
    return open && end.isWritable();
  }

  @Override
  public ChannelConfig config() {
    return config;
  }

  @Override
  public boolean isOpen() {
    return open;
  }

  @Override
  public boolean isActive() {
    return open;
  }

  @Override
  public ChannelMetadata metadata() {
    return METADATA;
  }

  @Override
  protected AbstractUnsafe newUnsafe() {
    return new AbstractUnsafe() {
      @Override
      public void connect(SocketAddress remote, SocketAddress local, ChannelPromise promise) {
        promise.setFailure(new UnsupportedOperationException());
      }
    };
  }

  @Override
  protected boolean isCompatible(EventLoop loop) {
    return true;
  }

  @Override
  protected SocketAddress localAddress0() {
    return LocalAddress.ANY;
  }

  @Override
  protected SocketAddress remoteAddress0() {
    return peer;
  }

  @Override
  protected void doBind(SocketAddress local) {
    throw new UnsupportedOperationException();
  }

  @Override
  protected void doDisconnect() {
    doClose();
  }

  @Override
  protected void doClose() {
    open = false;
  }

  @Override
  protected void doBeginRead() {}

  @Override
  protected void doWrite(ChannelOutboundBuffer written) {
    throw new UnsupportedOperationException("the outlet takes every write");
  }

  private final class Outlet extends ChannelOutboundHandlerAdapter {
    @Override
    public void write(ChannelHandlerContext context, Object message, ChannelPromise promise) {
      if (open) {
        end.read((ByteBuf) message);
      } else {
        ((ByteBuf) message).release();
      }
      promise.trySuccess();
    }

    @Override
    public void flush(ChannelHandlerContext context) {
      end.flush();
    }
  }
}

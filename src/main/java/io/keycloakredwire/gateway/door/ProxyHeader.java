package io.keycloakredwire.gateway.door;

import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.SimpleChannelInboundHandler;
import io.netty.handler.codec.haproxy.HAProxyMessage;
import io.netty.util.NetUtil;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.function.Consumer;

/** Waits for the PROXY header that Netty's decoder reads, and reports the client that it names. */
public final class ProxyHeader extends SimpleChannelInboundHandler<HAProxyMessage> {
  private final Consumer<InetAddress> onPeer;

  public ProxyHeader(Consumer<InetAddress> onPeer) {
    this.onPeer = onPeer;
  }

  @Override
  protected void channelRead0(ChannelHandlerContext context, HAProxyMessage header) {
    String source = header.sourceAddress();
    InetAddress named =
        source == null ? null : NetUtil.createInetAddressFromIpAddressString(source);
    context.pipeline().remove(this);
    // A balancer's own health check names no client.
    onPeer.accept(
        named != null
            ? named
            : ((InetSocketAddress) context.channel().remoteAddress()).getAddress());
  }
}

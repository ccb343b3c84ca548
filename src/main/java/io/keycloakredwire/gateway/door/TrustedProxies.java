package io.keycloakredwire.gateway.door;

import io.keycloakredwire.protocol.MalformedException;
import io.keycloakredwire.protocol.Text;
import io.netty.handler.ipfilter.IpFilterRuleType;
import io.netty.handler.ipfilter.IpSubnetFilterRule;
import io.netty.util.NetUtil;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.ArrayList;
import java.util.List;

/** The load balancers whose PROXY header is believed. From anyone else it is garbage. */
public final class TrustedProxies {
  private final List<IpSubnetFilterRule> networks = new ArrayList<>();

  /** Each is an address, or a network such as {@code 10.0.0.0/8}. */
  public TrustedProxies(List<String> typed) throws MalformedException {
    for (String network : typed) {
      String[] parts = Text.trimmed(network).split("/", 2);
      InetAddress address = NetUtil.createInetAddressFromIpAddressString(parts[0]);
      int bits = address == null ? 0 : address.getAddress().length * 8;
      if (address == null
          || (parts.length == 2
              && (!parts[1].matches("[0-9]{1,3}") || Integer.parseInt(parts[1]) > bits))) {
        throw new MalformedException("expected an IP address or a network such as 10.0.0.0/8");
      }
      int prefix = parts.length == 2 ? Integer.parseInt(parts[1]) : bits;
      networks.add(new IpSubnetFilterRule(address, prefix, IpFilterRuleType.ACCEPT));
    }
  }

  public boolean include(InetSocketAddress peer) {
    for (IpSubnetFilterRule network : networks) {
      if (network.matches(peer)) {
        return true;
      }
    }
    return false;
  }
}

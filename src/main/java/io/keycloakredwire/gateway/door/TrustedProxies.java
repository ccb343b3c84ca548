package io.keycloakredwire.gateway.door;

import io.keycloakredwire.protocol.IpRange;
import io.keycloakredwire.protocol.MalformedException;
import io.keycloakredwire.protocol.Text;
import java.net.InetSocketAddress;
import java.util.ArrayList;
import java.util.List;

/** The load balancers whose PROXY header is believed. From anyone else it is garbage. */
public final class TrustedProxies {
  private final List<IpRange> networks = new ArrayList<>();

  /** Each is an address, or a network such as {@code 10.0.0.0/8}. */
  public TrustedProxies(List<String> typed) throws MalformedException {
    for (String network : typed) {
      networks.add(
          IpRange.parse(IpRange.bare(Text.trimmed(network)))
              .orElseThrow(
                  () ->
                      new MalformedException(
                          "expected an IP address or a network such as 10.0.0.0/8")));
    }
  }

  public boolean include(InetSocketAddress peer) {
    return networks.stream().anyMatch(network -> network.contains(peer.getAddress().getAddress()));
  }
}

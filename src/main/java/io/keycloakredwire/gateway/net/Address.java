package io.keycloakredwire.gateway.net;

import io.keycloakredwire.protocol.MalformedException;
import io.keycloakredwire.protocol.Text;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.UnknownHostException;
import java.util.List;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** A host and port, as in {@code db.internal:5050} or {@code [::1]:5050}. */
public record Address(String host, int port) {
  private static final Pattern FORM =
      Pattern.compile("(?:\\[([0-9A-Fa-f:.]+)]|([A-Za-z0-9._-]+)):([0-9]{1,5})");

  public static Address parse(String typed) throws MalformedException {
    Matcher parts = FORM.matcher(Text.trimmed(typed));
    if (!parts.matches() || Integer.parseInt(parts.group(3)) > 0xFFFF) {
      throw new MalformedException("expected HOST:PORT, such as 127.0.0.1:5050");
    }
    String host = parts.group(1) != null ? parts.group(1) : parts.group(2);
    return new Address(host.toLowerCase(Locale.ROOT), Integer.parseInt(parts.group(3)));
  }

  /** The first of {@link #resolveAll}. */
  public InetSocketAddress resolve() throws IOException {
    return resolveAll().get(0);
  }

  /** Every address of the host, at least one, in the order to try them. May wait for DNS. */
  public List<InetSocketAddress> resolveAll() throws IOException {
    try {
      return Stream.of(InetAddress.getAllByName(host))
          .distinct()
          .map(address -> new InetSocketAddress(address, port))
          .toList();
    } catch (UnknownHostException e) {
      throw new IOException("The host " + host + " is unknown.", e);
    }
  }

  @Override
  public String toString() {
    return (host.contains(":") ? "[" + host + "]" : host) + ":" + port;
  }
}

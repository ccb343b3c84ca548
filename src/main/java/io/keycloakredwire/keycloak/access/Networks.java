package io.keycloakredwire.keycloak.access;

import io.keycloakredwire.protocol.MalformedException;
import io.keycloakredwire.protocol.Text;
import java.math.BigInteger;
import java.net.InetAddress;
import java.net.UnknownHostException;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** A list of addresses and CIDR ranges. No text is ever looked up as a host name. */
public final class Networks {
  public static final int MAX_RANGES = 100;

  private static final String BYTE = "(?:25[0-5]|2[0-4][0-9]|1[0-9][0-9]|[1-9]?[0-9])";
  private static final Pattern IPV4 = Pattern.compile(BYTE + "(?:\\." + BYTE + "){3}");
  private static final Pattern IPV6 = Pattern.compile("[0-9A-Fa-f]{0,4}:[0-9A-Fa-f:.]{1,43}");

  private final List<Range> ranges;

  private record Range(String text, BigInteger base, int bits, int prefix) {
    boolean has(byte[] address) {
      return address.length * 8 == bits
          && new BigInteger(1, address).xor(base).shiftRight(bits - prefix).signum() == 0;
    }
  }

  private Networks(List<Range> ranges) {
    this.ranges = ranges;
  }

  /** Each value may hold several, apart by commas or spaces. There must be at least one. */
  public static Networks parse(List<String> values) throws MalformedException {
    List<String> items =
        values.stream()
            .flatMap(Pattern.compile("[,\\s\\h]+")::splitAsStream)
            .filter(item -> !item.isEmpty())
            .toList();
    if (items.isEmpty() || items.size() > MAX_RANGES) {
      throw new MalformedException(
          "'networks' must list 1 to " + MAX_RANGES + " ranges, such as 10.0.0.0/8.");
    }
    List<Range> ranges = new ArrayList<>();
    for (String item : items) {
      String[] parts = item.split("/", 2);
      byte[] base = address(parts[0]).orElse(new byte[0]);
      int bits = base.length * 8;
      int prefix =
          parts.length == 1
              ? bits
              : parts[1].matches("[0-9]{1,3}") ? Integer.parseInt(parts[1]) : Integer.MAX_VALUE;
      if (bits == 0 || prefix > bits) {
        throw new MalformedException(
            "'" + Text.printable(item) + "' is no address or range such as 10.0.0.0/8.");
      }
      ranges.add(new Range(item, new BigInteger(1, base), bits, prefix));
    }
    return new Networks(ranges);
  }

  /** False for a peer that is unknown or is no address. */
  public boolean contain(@Nullable String peer) {
    return peer != null
        && address(peer.replaceAll("%.*|[\\[\\]]", ""))
            .filter(bytes -> ranges.stream().anyMatch(range -> range.has(bytes)))
            .isPresent();
  }

  public List<String> texts() {
    return ranges.stream().map(Range::text).toList();
  }

  private static Optional<byte[]> address(String text) {
    boolean v4 = IPV4.matcher(text).matches();
    if (!v4 && !IPV6.matcher(text).matches()) {
      return Optional.empty();
    }
    try {
      // In brackets, the JDK takes it for an IPv6 address or fails.
      return Optional.of(InetAddress.getByName(v4 ? text : "[" + text + "]").getAddress());
    } catch (UnknownHostException e) {
      return Optional.empty();
    }
  }
}

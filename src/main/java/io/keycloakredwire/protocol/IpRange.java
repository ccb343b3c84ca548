package io.keycloakredwire.protocol;

import java.math.BigInteger;
import java.net.InetAddress;
import java.net.UnknownHostException;
import java.util.Optional;
import java.util.regex.Pattern;

/** An address or a CIDR range. No text is ever looked up as a host name. */
@Internal
public record IpRange(BigInteger base, int bits, int prefix) {
  private static final String BYTE = "(?:25[0-5]|2[0-4][0-9]|1[0-9][0-9]|[1-9]?[0-9])";
  private static final Pattern IPV4 = Pattern.compile(BYTE + "(?:\\." + BYTE + "){3}");
  private static final Pattern IPV6 = Pattern.compile("[0-9A-Fa-f]{0,4}:[0-9A-Fa-f:.]{1,43}");

  /** Empty unless it is written as {@code 10.0.0.0/8} or {@code 2001:db8::1} are. */
  public static Optional<IpRange> parse(String text) {
    String[] parts = text.split("/", 2);
    return address(parts[0])
        .filter(base -> parts.length == 1 || parts[1].matches("[0-9]{1,3}"))
        .map(
            base ->
                new IpRange(
                    new BigInteger(1, base),
                    base.length * 8,
                    parts.length == 1 ? base.length * 8 : Integer.parseInt(parts[1])))
        .filter(range -> range.prefix <= range.bits);
  }

  /** Without the brackets and the zone that an IPv6 address may be written with. */
  public static String bare(String text) {
    return text.replaceAll("%[^/]*|[\\[\\]]", "");
  }

  /** False for a text that is no address. */
  public boolean contains(String peer) {
    return address(bare(peer)).filter(this::contains).isPresent();
  }

  public boolean contains(byte[] address) {
    return address.length * 8 == bits
        && new BigInteger(1, address).xor(base).bitLength() <= bits - prefix;
  }

  private static Optional<byte[]> address(String text) {
    boolean v4 = IPV4.matcher(text).matches();
    try {
      // In brackets, the JDK takes it for an IPv6 address or fails.
      return v4 || IPV6.matcher(text).matches()
          ? Optional.of(InetAddress.getByName(v4 ? text : "[" + text + "]").getAddress())
          : Optional.empty();
    } catch (UnknownHostException e) {
      return Optional.empty();
    }
  }
}

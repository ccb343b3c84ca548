package io.keycloakredwire.keycloak.access;

import io.keycloakredwire.protocol.IpRange;
import io.keycloakredwire.protocol.MalformedException;
import io.keycloakredwire.protocol.Text;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * The addresses and ranges that a role or an API key is limited to, each also as it was written.
 */
public record AllowedNetworks(List<String> texts, List<IpRange> ranges) {
  public static final int MAX_RANGES = 100;

  /** Each value may hold several, apart by commas or spaces. There must be at least one. */
  public static AllowedNetworks parse(List<String> values) throws MalformedException {
    List<String> items =
        values.stream()
            .flatMap(Pattern.compile("[,\\s\\h]+")::splitAsStream)
            .filter(item -> !item.isEmpty())
            .toList();
    if (items.isEmpty() || items.size() > MAX_RANGES) {
      throw new MalformedException(
          "'networks' must list 1 to " + MAX_RANGES + " ranges, such as 10.0.0.0/8.");
    }
    List<IpRange> ranges = new ArrayList<>();
    for (String item : items) {
      String complaint = Text.quoted(item) + " is no address or range such as 10.0.0.0/8.";
      ranges.add(IpRange.parse(item).orElseThrow(() -> new MalformedException(complaint)));
    }
    return new AllowedNetworks(items, ranges);
  }

  /** False for a peer that is unknown or is no address. */
  public boolean contain(@Nullable String peer) {
    return peer != null && ranges.stream().anyMatch(range -> range.contains(peer));
  }
}

package io.keycloakredwire.io;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.keycloakredwire.protocol.BaseUrl;
import io.keycloakredwire.protocol.IpRange;
import io.keycloakredwire.protocol.MalformedException;
import io.keycloakredwire.protocol.Secret;
import io.keycloakredwire.protocol.Text;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.Proxy;
import java.net.ProxySelector;
import java.net.URI;
import java.net.URLDecoder;
import java.util.Base64;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** The proxy variables that curl and most commands read; without them, the JVM's settings. */
public final class ProxySettings {
  private static final Pattern FORM = Pattern.compile("(?i:http://)?(?:(.*)@)?([^@/]+)/*");

  private final Map<String, String> values;
  private final List<String> exceptions;

  /** A proxy, and the value of Proxy-Authorization where its URL holds a user. */
  public record Via(String host, int port, @Nullable Secret authorization) {}

  public ProxySettings(Map<String, String> environment) {
    values =
        Map.of(
            "http", variable(environment, "http_proxy"),
            "https", variable(environment, "https_proxy"));
    exceptions =
        List.of(variable(environment, "no_proxy").toLowerCase(Locale.ROOT).split("[,\\s]+", -1));
  }

  /** Empty for a direct call. Fails where the variable that applies makes no sense. */
  public Optional<Via> select(URI url) throws IOException {
    if (isDirect(url)) {
      return Optional.empty();
    }
    String value = values.getOrDefault(url.getScheme(), "");
    return value.isEmpty() ? ofJvm(url) : Optional.of(parse(url.getScheme(), value));
  }

  private static Optional<Via> ofJvm(URI url) {
    ProxySelector system = ProxySelector.getDefault();
    List<Proxy> proxies = system == null ? List.of() : system.select(url);
    return !proxies.isEmpty()
            && proxies.get(0).type() == Proxy.Type.HTTP
            && proxies.get(0).address() instanceof InetSocketAddress at
        ? Optional.of(new Via(at.getHostString(), at.getPort(), null))
        : Optional.empty();
  }

  /** Loopback is always direct: plain HTTP is allowed there because it stays on this machine. */
  private boolean isDirect(URI url) {
    String written = BaseUrl.host(url);
    String host = written.endsWith(".") ? written.substring(0, written.length() - 1) : written;
    return BaseUrl.isLoopback(host)
        || exceptions.stream().anyMatch(entry -> covers(entry, host, BaseUrl.port(url)));
  }

  private static boolean covers(String entry, String host, int port) {
    if (entry.contains("/")) {
      return IpRange.parse(entry).filter(range -> range.contains(host)).isPresent();
    }
    String name = entry.replaceFirst(":" + port + "$", "").replaceAll("^\\*?\\.|\\.$|[\\[\\]]", "");
    return entry.equals("*")
        || (!name.isEmpty() && (host.equals(name) || host.endsWith("." + name)));
  }

  private static Via parse(String scheme, String value) throws IOException {
    // The value may hold a password, so no error quotes it.
    String complaint = scheme.toUpperCase(Locale.ROOT) + "_PROXY must be http://HOST:PORT.";
    Matcher parts = FORM.matcher(value);
    if (!parts.matches() || value.matches("(?i)(?!http:)[a-z0-9]+://.*")) {
      throw new IOException(complaint);
    }
    try {
      URI url = BaseUrl.parse("http://" + parts.group(2));
      String user = parts.group(1);
      return new Via(BaseUrl.host(url), BaseUrl.port(url), user == null ? null : basic(user));
    } catch (MalformedException e) {
      throw new IOException(complaint, e);
    }
  }

  /** People write the password percent-encoded or as it is. */
  private static Secret basic(String user) {
    String pair =
        URLDecoder.decode(user.replaceAll("%(?!\\p{XDigit}{2})", "%25").replace("+", "%2B"), UTF_8);
    byte[] bytes = (pair.contains(":") ? pair : pair + ":").getBytes(UTF_8);
    return new Secret("Basic " + Base64.getEncoder().encodeToString(bytes));
  }

  private static String variable(Map<String, String> environment, String name) {
    String upper = environment.getOrDefault(name.toUpperCase(Locale.ROOT), "");
    return Text.trimmed(environment.getOrDefault(name, upper));
  }
}

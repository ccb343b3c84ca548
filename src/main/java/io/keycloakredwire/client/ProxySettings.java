package io.keycloakredwire.client;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.keycloakredwire.protocol.BaseUrl;
import io.keycloakredwire.protocol.Text;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.Proxy;
import java.net.ProxySelector;
import java.net.SocketAddress;
import java.net.URI;
import java.net.URISyntaxException;
import java.util.Base64;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;

/** The proxy variables that curl and most commands read; without them, the JVM's settings. */
final class ProxySettings extends ProxySelector {
  private final Map<String, URI> proxies = new HashMap<>();
  private final List<String> exceptions;

  ProxySettings(Map<String, String> environment) {
    for (String scheme : List.of("http", "https")) {
      String value = variable(environment, scheme + "_proxy");
      if (!value.isEmpty()) {
        proxies.put(scheme, parse(value));
      }
    }
    exceptions =
        List.of(variable(environment, "no_proxy").toLowerCase(Locale.ROOT).split("[,\\s]+", -1));
  }

  /** The value of Proxy-Authorization, where the proxy's URL holds a user and password. */
  Optional<String> authorization(URI url) {
    return proxyFor(url)
        .map(URI::getUserInfo)
        .map(user -> "Basic " + Base64.getEncoder().encodeToString(user.getBytes(UTF_8)));
  }

  /** Fails where the request would need a proxy whose variable makes no sense. */
  void check(URI url) throws IOException {
    if (proxyFor(url).filter(proxy -> proxy.getHost() == null).isPresent()) {
      throw new IOException(
          url.getScheme().toUpperCase(Locale.ROOT) + "_PROXY must be http://HOST:PORT.");
    }
  }

  @Override
  public List<Proxy> select(URI url) {
    Optional<URI> proxy = proxyFor(url);
    if (proxy.isPresent()) {
      int port = proxy.get().getPort() < 0 ? 80 : proxy.get().getPort();
      return List.of(
          new Proxy(Proxy.Type.HTTP, new InetSocketAddress(proxy.get().getHost(), port)));
    }
    ProxySelector system = ProxySelector.getDefault();
    return system == null || isDirect(url) ? List.of(Proxy.NO_PROXY) : system.select(url);
  }

  @Override
  public void connectFailed(URI url, SocketAddress proxy, IOException failure) {
    // There is no second proxy to try, and the request reports the failure itself.
  }

  private Optional<URI> proxyFor(URI url) {
    return isDirect(url) ? Optional.empty() : Optional.ofNullable(proxies.get(url.getScheme()));
  }

  /** Loopback is always direct: plain HTTP is allowed there because it stays on this machine. */
  private boolean isDirect(URI url) {
    String host = url.getHost().toLowerCase(Locale.ROOT);
    return BaseUrl.isLoopback(host)
        || exceptions.contains("*")
        || exceptions.stream()
            .map(
                entry ->
                    entry.replaceFirst("^\\*?\\.", "").replaceFirst(":" + url.getPort() + "$", ""))
            .anyMatch(name -> !name.isEmpty() && (host.equals(name) || host.endsWith("." + name)));
  }

  /** A URL without a host stands for a value that cannot be used. */
  private static URI parse(String value) {
    try {
      URI url = new URI(value.contains("://") ? value : "http://" + value);
      return "http".equalsIgnoreCase(url.getScheme()) && url.getPort() <= 0xFFFF
          ? url
          : URI.create("");
    } catch (URISyntaxException e) {
      return URI.create("");
    }
  }

  private static String variable(Map<String, String> environment, String name) {
    String upper = environment.getOrDefault(name.toUpperCase(Locale.ROOT), "");
    return Text.trimmed(environment.getOrDefault(name, upper));
  }
}

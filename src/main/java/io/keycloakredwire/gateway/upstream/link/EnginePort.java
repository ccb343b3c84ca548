package io.keycloakredwire.gateway.upstream.link;

import io.keycloakredwire.gateway.net.Address;
import io.keycloakredwire.protocol.BaseUrl;
import io.keycloakredwire.protocol.MalformedException;
import io.keycloakredwire.protocol.Text;
import java.net.URI;
import java.util.Locale;

/** One of an engine's two ports, and whether it speaks TLS. */
public record EnginePort(Address address, boolean tls) {
  /**
   * Reads a RedWire port: {@code HOST:PORT}, which may follow {@code red://} or {@code reds://}.
   */
  public static EnginePort wire(String typed) throws MalformedException {
    String text = Text.trimmed(typed);
    int scheme = text.indexOf("://");
    if (scheme < 0) {
      return new EnginePort(Address.parse(text), false);
    }
    String name = text.substring(0, scheme).toLowerCase(Locale.ROOT);
    if (!name.equals("red") && !name.equals("reds")) {
      throw new MalformedException("expected HOST:PORT, or reds://HOST:PORT for TLS");
    }
    String authority = text.substring(scheme + 3).replaceFirst("/$", "");
    return new EnginePort(
        Address.parse(authority.matches(".*:[0-9]+") ? authority : authority + ":5050"),
        name.equals("reds"));
  }

  /** Reads an HTTP port's URL. */
  public static EnginePort http(String typed) throws MalformedException {
    URI url = BaseUrl.parse(typed);
    if (!url.getRawPath().isEmpty()) {
      throw new MalformedException("expected http[s]://HOST:PORT, without a path");
    }
    return new EnginePort(
        new Address(BaseUrl.host(url), BaseUrl.port(url)), url.getScheme().equals("https"));
  }

  @Override
  public String toString() {
    return address.toString();
  }
}

package io.keycloakredwire.gateway.upstream;

import io.keycloakredwire.gateway.net.Address;
import io.keycloakredwire.protocol.BaseUrl;
import io.keycloakredwire.protocol.MalformedException;
import io.keycloakredwire.protocol.Secret;
import java.net.URI;

/** Where an engine's two ports are, and its admin token. */
public record EngineAddress(Address wire, Address http, Secret adminToken) {
  /** Reads an engine's HTTP URL. */
  public static Address httpAddress(String typed) throws MalformedException {
    URI url = BaseUrl.parse(typed);
    if (!url.getScheme().equals("http") || !url.getRawPath().isEmpty()) {
      throw new MalformedException("expected http://HOST:PORT, on a private network");
    }
    return new Address(BaseUrl.host(url), BaseUrl.port(url));
  }
}

package io.keycloakredwire.gateway.web;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import io.keycloakredwire.engine.Authenticator;
import io.keycloakredwire.engine.Outcome;
import io.keycloakredwire.gateway.rest.HttpFailure;
import io.keycloakredwire.gateway.rest.JsonBodies;
import io.keycloakredwire.protocol.AuthMethod;
import io.keycloakredwire.protocol.Fields;
import io.keycloakredwire.protocol.MalformedException;
import io.keycloakredwire.protocol.Secret;
import io.keycloakredwire.protocol.Text;
import java.net.InetAddress;
import java.security.cert.CertificateEncodingException;
import java.security.cert.X509Certificate;
import java.util.Arrays;
import java.util.Base64;
import java.util.List;
import java.util.concurrent.CompletableFuture;

/** What an HTTP client presents. */
sealed interface HttpCredential {
  AuthMethod method();

  CompletableFuture<Outcome> judge(Authenticator realm, InetAddress peer);

  /** Bytes that differ for any two credentials of one method. They may hold its secret. */
  byte[] material();

  /** An access token, an API key, or the token of a login. */
  record Bearer(Secret token) implements HttpCredential {
    @Override
    public AuthMethod method() {
      return AuthMethod.BEARER;
    }

    @Override
    public CompletableFuture<Outcome> judge(Authenticator realm, InetAddress peer) {
      return realm.login(peer, token);
    }

    @Override
    public byte[] material() {
      return token.reveal().getBytes(UTF_8);
    }
  }

  record Password(String name, Secret password) implements HttpCredential {
    @Override
    public AuthMethod method() {
      return AuthMethod.SCRAM;
    }

    @Override
    public CompletableFuture<Outcome> judge(Authenticator realm, InetAddress peer) {
      return realm.login(peer, name, password);
    }

    @Override
    public byte[] material() {
      return Fields.join(Arrays.asList(name, password.reveal())).getBytes(UTF_8);
    }
  }

  /** One that the client has proved in the TLS handshake. */
  record Certificate(X509Certificate certificate) implements HttpCredential {
    @Override
    public AuthMethod method() {
      return AuthMethod.MTLS;
    }

    @Override
    public CompletableFuture<Outcome> judge(Authenticator realm, InetAddress peer) {
      return realm.login(peer, certificate);
    }

    @Override
    public byte[] material() {
      try {
        return certificate.getEncoded();
      } catch (CertificateEncodingException e) {
        throw new IllegalStateException("TLS has read this certificate", e);
      }
    }
  }

  /** Reads the header Authorization. */
  static HttpCredential ofHeader(String header) throws HttpFailure {
    int space = header.indexOf(' ');
    String scheme = space < 0 ? "" : header.substring(0, space);
    String value = header.substring(space + 1).strip();
    if (scheme.equalsIgnoreCase("Bearer") && !value.isEmpty()) {
      return new Bearer(new Secret(value));
    }
    if (!scheme.equalsIgnoreCase("Basic")) {
      throw new HttpFailure(401, "Authorization must be Bearer with a token or key, or Basic");
    }
    try {
      byte[] pair = Base64.getDecoder().decode(value);
      String[] parts = text(pair).split(":", 2);
      if (parts.length == 2) {
        return new Password(parts[0], new Secret(parts[1]));
      }
    } catch (IllegalArgumentException e) {
      throw notAPair();
    }
    throw notAPair();
  }

  /** Reads the body of {@code /auth/login}. */
  static Password ofLogin(byte[] body) throws HttpFailure {
    JsonNode json = JsonBodies.object(body);
    for (String field : List.of("username", "password")) {
      if (!json.path(field).isTextual()) {
        throw new HttpFailure(400, "missing '" + field + "' field");
      }
    }
    String tenant = json.path("tenant_id").textValue();
    return new Password(
        (tenant == null || tenant.isEmpty() ? "" : tenant + "/") + json.get("username").textValue(),
        new Secret(json.get("password").textValue()));
  }

  /** Python's requests and older Java clients send Latin-1, which RFC 7617 leaves open. */
  private static String text(byte[] pair) {
    try {
      return Text.utf8(pair);
    } catch (MalformedException e) {
      return new String(pair, ISO_8859_1);
    }
  }

  private static HttpFailure notAPair() {
    return new HttpFailure(401, "Basic must hold NAME:PASSWORD in base64");
  }
}

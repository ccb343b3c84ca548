package io.keycloakredwire.client;

import com.nimbusds.jose.JWSAlgorithm;
import com.nimbusds.jose.JWSHeader;
import com.nimbusds.jose.crypto.ECDSASigner;
import com.nimbusds.jose.jwk.Curve;
import com.nimbusds.jose.jwk.ECKey;
import com.nimbusds.jose.jwk.JWKSet;
import com.nimbusds.jose.jwk.gen.ECKeyGenerator;
import com.nimbusds.jwt.JWTClaimsSet;
import com.nimbusds.jwt.SignedJWT;
import com.sun.net.httpserver.HttpServer;
import io.keycloakredwire.testing.Http;
import io.keycloakredwire.testing.Unchecked;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.time.Instant;
import java.util.Date;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Supplier;

/** An identity server that does what a real Keycloak never would. */
final class FakeRealm implements AutoCloseable {
  static final ECKey KEY = newKey();

  final Queue<Object> tokenAnswers = new ConcurrentLinkedQueue<>();
  final List<String> requests = new CopyOnWriteArrayList<>();
  final Set<Integer> clientPorts = ConcurrentHashMap.newKeySet();
  private final HttpServer server;
  private final String url;

  FakeRealm() {
    server =
        Unchecked.get(
            () -> HttpServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 0));
    url = "http://127.0.0.1:" + port() + "/realms/fake";
    discovery(url);
    serve("/keys", () -> new JWKSet(KEY).toJSONObject());
    serve("/token", tokenAnswers::remove);
    serve(
        "/device",
        () ->
            Map.of(
                "device_code",
                "d",
                "user_code",
                "U",
                "verification_uri",
                url,
                "expires_in",
                600,
                "interval",
                7));
    server.start();
  }

  static ECKey newKey() {
    return Unchecked.get(() -> new ECKeyGenerator(Curve.P_256).keyID("k").generate());
  }

  private void discovery(String issuer) {
    serve(
        "/.well-known/openid-configuration",
        () ->
            Map.of(
                "issuer", issuer,
                "jwks_uri", url + "/keys",
                "token_endpoint", url + "/token",
                "authorization_endpoint", url + "/auth",
                "device_authorization_endpoint", url + "/device",
                "subject_types_supported", List.of("public"),
                "authorization_response_iss_parameter_supported", true));
  }

  void callItself(String issuer) {
    server.removeContext("/realms/fake/.well-known/openid-configuration");
    discovery(issuer);
  }

  /** Answers with this as JSON; a map with an {@code error} gets status 400. */
  void serve(String path, Supplier<Object> body, String... header) {
    server.createContext(
        "/realms/fake" + path,
        exchange -> {
          requests.add(
              exchange.getRequestURI()
                  + " "
                  + exchange.getRequestHeaders().get("Proxy-Authorization"));
          clientPorts.add(exchange.getRemoteAddress().getPort());
          exchange.getRequestBody().readAllBytes();
          Object answer = body.get();
          int status = answer instanceof Map<?, ?> map && map.containsKey("error") ? 400 : 200;
          if (header.length == 2) {
            exchange.getResponseHeaders().set(header[0], header[1]);
            status = header[0].equals("Location") ? 302 : status;
          }
          byte[] bytes = Http.JSON.writeValueAsBytes(answer);
          try (exchange) {
            exchange.sendResponseHeaders(status, bytes.length);
            exchange.getResponseBody().write(bytes);
          }
        });
  }

  JWTClaimsSet.Builder claims() {
    Instant now = Instant.now();
    return new JWTClaimsSet.Builder()
        .issuer(url)
        .subject("s")
        .audience("cli")
        .issueTime(Date.from(now))
        .expirationTime(Date.from(now.plusSeconds(300)));
  }

  static String signed(JWTClaimsSet.Builder claims, ECKey key) {
    SignedJWT token =
        new SignedJWT(new JWSHeader.Builder(JWSAlgorithm.ES256).keyID("k").build(), claims.build());
    Unchecked.run(() -> token.sign(new ECDSASigner(key)));
    return token.serialize();
  }

  /** Queues a token answer, which has no refresh token. */
  void willIssue(String idToken) {
    Map<String, Object> answer =
        new HashMap<>(Map.of("access_token", "new", "token_type", "Bearer", "expires_in", 300));
    if (idToken != null) {
      answer.put("id_token", idToken);
    }
    tokenAnswers.add(answer);
  }

  OAuthClient client() throws IOException {
    return Realm.discover(new WebClient(), url).client("cli");
  }

  String url() {
    return url;
  }

  int port() {
    return server.getAddress().getPort();
  }

  @Override
  public void close() {
    server.stop(0);
  }
}

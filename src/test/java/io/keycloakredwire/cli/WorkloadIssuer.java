package io.keycloakredwire.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.nimbusds.jose.JWSAlgorithm;
import com.nimbusds.jose.JWSHeader;
import com.nimbusds.jose.crypto.RSASSASigner;
import com.nimbusds.jose.jwk.JWKSet;
import com.nimbusds.jose.jwk.KeyUse;
import com.nimbusds.jose.jwk.RSAKey;
import com.nimbusds.jose.jwk.gen.RSAKeyGenerator;
import com.nimbusds.jwt.JWTClaimsSet;
import com.nimbusds.jwt.SignedJWT;
import io.keycloakredwire.io.PrivateFiles;
import io.keycloakredwire.protocol.Json;
import io.keycloakredwire.testing.CannedServer;
import io.keycloakredwire.testing.TestRealm;
import io.keycloakredwire.testing.TestUser;
import io.keycloakredwire.testing.Unchecked;
import java.nio.file.Path;
import java.time.Instant;
import java.util.Date;
import java.util.HashMap;
import java.util.Map;
import java.util.UUID;

/** Issues service accounts' tokens on loopback, as a Kubernetes cluster does. */
final class WorkloadIssuer implements AutoCloseable {
  private final CannedServer server = new CannedServer();
  private final RSAKey key =
      Unchecked.get(
          () ->
              new RSAKeyGenerator(2048)
                  .keyID("1")
                  .keyUse(KeyUse.SIGNATURE)
                  .algorithm(JWSAlgorithm.RS256)
                  .generate());
  private final TestRealm realm;
  private final String alias;

  /** The realm trusts it as an identity provider of the kind kubernetes or oidc. */
  WorkloadIssuer(TestRealm realm, String kind) {
    this.realm = realm;
    String keys = server.url() + "/keys";
    String discovery = Json.object().put("issuer", server.url()).put("jwks_uri", keys).toString();
    server.answer =
        request ->
            new CannedServer.Reply(
                200,
                request.isFor("/keys") ? new JWKSet(key).toString() : discovery,
                Map.of("Content-Type", "application/json"));
    Map<String, String> config = new HashMap<>(Map.of("issuer", server.url()));
    if (kind.equals("oidc")) {
      config.putAll(
          Map.of(
              "jwksUrl",
              keys,
              "useJwksUrl",
              "true",
              "validateSignature",
              "true",
              "supportsClientAssertions",
              "true"));
      config.putAll(
          Map.of("authorizationUrl", server.url(), "tokenUrl", server.url(), "clientId", "unused"));
    }
    realm
        .admin(
            "POST",
            "/identity-provider/instances",
            Map.of("alias", kind, "providerId", kind, "config", config))
        .ok();
    alias = kind;
  }

  /** A client that has no secret, and that the service account of the same name stands for. */
  TestUser addWorkload(String name, String role) {
    TestUser account = realm.addService(name, role);
    realm.update(
        realm.clientPath(name),
        Map.of(
            "clientAuthenticatorType",
            "federated-jwt",
            "attributes",
            Map.of("jwt.credential.issuer", alias, "jwt.credential.sub", subject(name))));
    return account;
  }

  static String subject(String name) {
    return "system:serviceaccount:default:" + name;
  }

  /** Replaces the file with a new token, which ends after so many seconds. */
  Path write(Path file, String name, String audience, int seconds) {
    Instant now = Instant.now();
    SignedJWT jwt =
        new SignedJWT(
            new JWSHeader.Builder(JWSAlgorithm.RS256).keyID(key.getKeyID()).build(),
            new JWTClaimsSet.Builder()
                .issuer(server.url())
                .subject(subject(name))
                .audience(audience)
                .jwtID(UUID.randomUUID().toString())
                .issueTime(Date.from(now))
                .expirationTime(Date.from(now.plusSeconds(seconds)))
                .build());
    Unchecked.run(() -> jwt.sign(new RSASSASigner(key)));
    Unchecked.run(() -> PrivateFiles.replace(file, jwt.serialize().getBytes(UTF_8)));
    return file;
  }

  @Override
  public void close() {
    server.close();
  }
}

package io.keycloakredwire.client;

import io.keycloakredwire.testing.Openssl;
import java.nio.file.Path;

/** A key and a self-signed certificate for loopback and {@code sso.example.test}, as PEM files. */
public record TestKeys(Path certificate, Path key) {
  public static TestKeys rsa(String commonName) {
    return make(commonName, "rsa:2048");
  }

  public static TestKeys ec(String commonName) {
    return make(commonName, "ec -pkeyopt ec_paramgen_curve:P-256");
  }

  private static TestKeys make(String commonName, String kind) {
    Openssl openssl = new Openssl();
    openssl.run(
        "req -x509 -nodes -out cert.pem -keyout key.pem -subj /CN=%s -newkey %s"
                .formatted(commonName, kind)
            + " -addext subjectAltName=IP:127.0.0.1,DNS:sso.example.test");
    return new TestKeys(openssl.file("cert.pem"), openssl.file("key.pem"));
  }
}

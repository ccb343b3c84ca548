package io.keycloakredwire.gateway.door;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.keycloakredwire.cli.operator.TlsFiles;
import io.keycloakredwire.protocol.Secret;
import io.keycloakredwire.testing.Openssl;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import org.junit.jupiter.api.Test;

class ServerTlsRenewalTest {
  @Test
  void aRenewedStoreIsLoadedOnceItsNewPasswordFollows() throws IOException {
    Openssl openssl = new Openssl();
    openssl.issue("db");
    openssl.run("pkcs12 -export -in db.crt -inkey db.key -passout pass:old -out db.pfx");
    openssl.run("pkcs12 -export -in db.crt -inkey db.key -passout pass:new -out next.pfx");
    Path store = openssl.file("db.pfx");
    Path clientCa = openssl.file("ca.crt");
    AtomicReference<String> password = new AtomicReference<>("old");
    AtomicInteger asked = new AtomicInteger();
    try (ServerTls tls =
        new TlsFiles(store, store, clientCa)
            .serve(
                () -> {
                  Secret now = new Secret(password.get());
                  asked.incrementAndGet();
                  return Optional.of(now);
                },
                false)) {
      Files.write(store, Files.readAllBytes(openssl.file("next.pfx")));
      int before = asked.get();
      await().until(() -> asked.get() >= before + 2);
      Object old = tls.context();

      password.set("new");

      await().untilAsserted(() -> assertThat(tls.context()).isNotSameAs(old));
    }
  }
}

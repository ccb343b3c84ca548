package io.keycloakredwire.client;

import static java.nio.file.StandardCopyOption.REPLACE_EXISTING;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.keycloakredwire.testing.CannedServer;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class ChangingAuthorityTest {
  @Test
  void trustFollowsTheFileAlsoForOpenConnections(@TempDir Path folder) throws IOException {
    TestKeys server = TestKeys.ec("server");
    Path other = TestKeys.ec("other").certificate();
    Path caFile = Files.copy(other, folder.resolve("ca"));
    WebClient web = new WebClient(caFile, false);
    try (CannedServer secure =
        new CannedServer(Tls.presenting(server.certificate(), server.key(), null, null), 0)) {
      assertThatThrownBy(() -> web.get(secure.url())).hasMessageContaining("not trusted");

      Files.copy(server.certificate(), caFile, REPLACE_EXISTING);
      assertThat(web.get(secure.url()).status()).isEqualTo(200);

      Files.copy(other, caFile, REPLACE_EXISTING);
      assertThatThrownBy(() -> web.get(secure.url())).hasMessageContaining("not trusted");
    }
  }
}

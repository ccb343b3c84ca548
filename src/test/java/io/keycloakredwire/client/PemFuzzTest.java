package io.keycloakredwire.client;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import com.code_intelligence.jazzer.junit.FuzzTest;
import io.keycloakredwire.protocol.Secret;
import io.keycloakredwire.testing.Seeds;
import io.keycloakredwire.testing.Unchecked;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Base64;
import java.util.HexFormat;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.stream.Stream;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

class PemFuzzTest {
  private static final Path FILE = Unchecked.get(() -> Files.createTempFile("fuzz", ".pem"));
  private static final List<String> LABELS =
      List.of(
          "PRIVATE KEY",
          "EC PRIVATE KEY",
          "RSA PRIVATE KEY",
          "ENCRYPTED PRIVATE KEY",
          "CERTIFICATE");

  static {
    FILE.toFile().deleteOnExit();
  }

  /** Worthless keys for Ed25519, P-256 and a curve that nobody knows, and the outline of a file. */
  static Stream<Arguments> files() {
    String ed25519 = "302e020100300506032b657004220420" + "01".repeat(32);
    String p256 = "30310201010420" + "01".repeat(32) + "a00a06082a8648ce3d030107";
    return Stream.concat(
        Stream.of(ed25519, p256, p256.replace("3d030107", "3d050107"))
            .map(hex -> Arguments.of((Object) HexFormat.of().parseHex(hex))),
        Seeds.of(
            "-----BEGIN EC PRIVATE KEY-----\r\nProc-Type: 4,ENCRYPTED\r\n"
                + "DEK-Info: AES-128-CBC,00000000000000000000000000000000\r\n\r\nAAAA\r\n-----END EC PRIVATE KEY-----"));
  }

  /** As a whole file, and as the DER inside each kind of block. */
  @MethodSource
  @FuzzTest
  void files(byte[] bytes) throws IOException {
    read(bytes);
    String base64 = Base64.getMimeEncoder().encodeToString(bytes);
    for (String label : LABELS) {
      read(
          ("-----BEGIN " + label + "-----\n" + base64 + "\n-----END " + label + "-----")
              .getBytes(UTF_8));
    }
  }

  private static void read(byte[] content) throws IOException {
    Files.write(FILE, content);
    List<Callable<Object>> readers =
        List.of(() -> Pem.privateKey(FILE, new Secret("password")), () -> Pem.certificates(FILE));
    for (Callable<Object> reader : readers) {
      Throwable fault = catchThrowable(reader::call);
      if (fault != null) {
        assertThat(fault).isInstanceOf(IOException.class).hasMessageContaining(FILE.toString());
      }
    }
  }
}

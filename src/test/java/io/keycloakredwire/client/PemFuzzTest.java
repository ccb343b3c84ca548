package io.keycloakredwire.client;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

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
import java.util.Optional;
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

  /**
   * Worthless keys for Ed25519, P-256 and an unknown curve, a certificate, and a file's outline.
   */
  static Stream<Arguments> files() {
    String ed25519 = "302e020100300506032b657004220420" + "01".repeat(32);
    String p256 = "30310201010420" + "01".repeat(32) + "a00a06082a8648ce3d030107";
    String certificate =
        "3081be3072020101300506032b6570300c310a300806035504030c0161301e170d32363132323331"
            + "39323734345a170d3237303132323139323734345a300c310a300806035504030c0161302a300506"
            + "032b65700321000a7e174adae2d0287ddbf04264a71fe1fd2246b40da812586619dfa329d7a00730"
            + "0506032b65700341006df9bc22c3f25a030a56ba1b4618b7b38b0897f7c2b19ab9df736582dcde96"
            + "581546fc132322511e30d2f5dd483d1a4cfc6381be1763d555c5b03e6f6592c302";
    return Stream.concat(
        Stream.of(ed25519, p256, p256.replace("3d030107", "3d050107"), certificate)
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
    Seeds.read(file -> orRefused(() -> Pem.privateKey(file, new Secret("password"))), FILE);
    Seeds.read(file -> orRefused(() -> Pem.certificates(file)), FILE);
  }

  private static Optional<Object> orRefused(Callable<Object> reader) {
    try {
      return Optional.of(reader.call());
    } catch (Exception fault) {
      assertThat(fault).isInstanceOf(IOException.class).hasMessageContaining(FILE.toString());
      return Optional.empty();
    }
  }
}

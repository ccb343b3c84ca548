package io.keycloakredwire.client;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.keycloakredwire.protocol.Secret;
import io.keycloakredwire.testing.Child;
import io.keycloakredwire.testing.Openssl;
import io.keycloakredwire.testing.Prerequisite;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.KeyStore;
import java.security.PrivateKey;
import java.security.cert.X509Certificate;
import java.util.Arrays;
import java.util.Base64;
import java.util.List;
import java.util.Map;
import java.util.function.UnaryOperator;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Certificates, keys and secrets in the forms that common tools write. */
class KeyFormsTest {
  private static final Secret PASSWORD = new Secret("sesame");
  private static Openssl openssl;
  private static PrivateKey key;
  private static X509Certificate own;
  private static X509Certificate authority;

  @BeforeAll
  static void issue() throws IOException {
    openssl = new Openssl();
    openssl.issue("db");
    openssl.run("genrsa -out rsa.key");
    openssl.certify("rsa");
    key = Pem.privateKey(openssl.file("db.key"), null);
    own = Pem.certificates(openssl.file("db.crt")).get(0);
    authority = Pem.certificates(openssl.file("ca.crt")).get(0);
  }

  private static Path fresh() throws IOException {
    return Files.createTempFile(openssl.file(""), "form", "");
  }

  private static Path written(String command) throws IOException {
    Path file = fresh();
    openssl.run(command + " > " + file.getFileName());
    return file;
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "x509 -in ca.crt -outform DER",
        "x509 -in ca.crt -trustout",
        "x509 -in ca.crt -addtrust serverAuth -addreject emailProtection",
        "crl2pkcs7 -nocrl -certfile ca.crt",
        "crl2pkcs7 -nocrl -certfile ca.crt -outform DER",
        "pkcs12 -export -nokeys -in ca.crt -passout pass:",
        "pkcs12 -export -nokeys -in ca.crt -passout pass:changeit",
        "pkcs12 -export -nokeys -in ca.crt -passout pass: -certpbe PBE-SHA1-3DES",
        "base64 -in ca.crt"
      })
  void takesAnAuthority(String command) throws IOException {
    assertThat(Pem.certificates(written(command))).containsExactly(authority);
  }

  @ParameterizedTest
  @ValueSource(strings = {"-addreject serverAuth", "-addtrust emailProtection"})
  void leavesOutAnAuthorityThatItsBundleDistrusts(String mark) throws IOException {
    Path file = written("x509 -in ca.crt " + mark);
    Files.writeString(file, Files.readString(file) + Files.readString(openssl.file("db.crt")));
    assertThat(Pem.certificates(file)).containsExactly(own);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "ec -in db.key -outform DER",
        "pkcs8 -topk8 -in db.key -outform DER -nocrypt",
        "pkcs8 -topk8 -in db.key -outform DER -passout pass:sesame",
        "pkcs8 -topk8 -in db.key -scrypt -passout pass:sesame",
        "rsa -in rsa.key -traditional -outform DER",
        "pkcs12 -export -in rsa.crt -inkey rsa.key -passout pass:sesame",
        "pkcs12 -export -in db.crt -inkey db.key -passout pass:",
        "base64 -A -in db.key"
      })
  void takesAKey(String command) throws IOException {
    Path certificate = openssl.file(command.contains("rsa") ? "rsa.crt" : "db.crt");
    assertThat(Pem.chain(Pem.privateKey(written(command), PASSWORD), certificate, null)).hasSize(1);
  }

  @Test
  void takesTheKeyThatSshKeygenWrites() throws IOException {
    Path file = Files.copy(openssl.file("rsa.key"), openssl.file("ssh.key"));
    Path keygen = Prerequisite.program("ssh-keygen");
    Child.start(Map.of(), keygen, "-q", "-p", "-P", "", "-N", "", "-f", file).succeed();

    assertThat(file).content().contains("BEGIN OPENSSH");
    assertThat(Pem.chain(Pem.privateKey(file, null), openssl.file("rsa.crt"), null)).hasSize(1);
  }

  @Test
  void takesKeyAndChainFromOneStore() throws Exception {
    KeyStore store = KeyStore.getInstance("JKS");
    store.load(null, null);
    store.setKeyEntry("db", key, "sesame".toCharArray(), new X509Certificate[] {own, authority});
    Path jks = fresh();
    try (OutputStream out = Files.newOutputStream(jks)) {
      store.store(out, "another".toCharArray());
    }
    Path pfx =
        written("pkcs12 -export -in db.crt -inkey db.key -certfile ca.crt -passout pass:sesame");

    for (Path file : List.of(jks, pfx)) {
      assertThat(Pem.chain(Pem.privateKey(file, PASSWORD), file, PASSWORD))
          .containsExactly(own, authority);
      assertThatThrownBy(() -> Pem.privateKey(file, new Secret("wrong")))
          .hasMessageContaining("The password does not open");
      assertThatThrownBy(() -> Pem.privateKey(file, null)).hasMessageContaining("no password");
    }
  }

  @Test
  void putsAChainInOrder() throws IOException {
    Path file = written("crl2pkcs7 -nocrl -certfile ca.crt -certfile rsa.crt -certfile db.crt");
    assertThat(Pem.chain(key, file, null)).containsExactly(own, authority);
  }

  @Test
  void takesPemAsJsonShellsAndPagesLeaveIt() throws Exception {
    String both =
        Files.readString(openssl.file("db.crt")) + Files.readString(openssl.file("db.key"));
    List<UnaryOperator<String>> changes =
        List.of(
            pem -> "\"" + pem.replace("\n", "\\n") + "\"",
            pem -> pem.replace("\n", " "),
            pem -> pem.replace("\n", "\u00A0\r"));
    for (UnaryOperator<String> change : changes) {
      Path file = Files.writeString(fresh(), change.apply(both));
      assertThat(Pem.chain(Pem.privateKey(file, null), file, null)).containsExactly(own);
    }
    Path bare = Files.write(fresh(), Base64.getEncoder().encode(own.getEncoded()));
    assertThat(Pem.certificates(bare)).containsExactly(own);
  }

  @ParameterizedTest
  @ValueSource(strings = {"UTF-16LE", "UTF-16BE", "x-UTF-32LE-BOM", "x-UTF-32BE-BOM"})
  void takesTheEncodingsOfWindows(String encoding) throws IOException {
    Charset charset = Charset.forName(encoding);
    String pem = "subject=Müller\n" + Files.readString(openssl.file("ca.crt"));
    assertThat(Pem.certificates(Files.writeString(fresh(), pem, charset)))
        .containsExactly(authority);
    assertThat(TextFile.read(Files.writeString(fresh(), "sésame", charset), 99))
        .isEqualTo("sésame");
  }

  @Test
  void namesAFileThatIsCutOrHoldsSomethingElse() throws Exception {
    Path cut = Files.write(fresh(), Arrays.copyOf(own.getEncoded(), 200));
    Path words = Files.write(fresh(), "changeme\n".getBytes(UTF_8));
    Path publicKey = written("pkey -in db.key -pubout -outform DER");

    assertThatThrownBy(() -> Pem.certificates(cut))
        .hasMessage(cut + " is neither PEM nor whole DER.");
    assertThatThrownBy(() -> Pem.certificates(words)).hasMessageContaining("no certificate");
    assertThatThrownBy(() -> Pem.privateKey(publicKey, null))
        .hasMessageContaining("no private key");
  }
}

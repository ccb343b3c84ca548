package io.keycloakredwire.cli.operator;

import static org.assertj.core.api.Assertions.assertThat;

import io.keycloakredwire.cli.Commands;
import io.keycloakredwire.testing.Child;
import io.keycloakredwire.testing.Unchecked;
import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class InitCommandTest {
  private static final String REALM = "https://sso.example.test/realms/acme";
  private static final List<String> SECRETS =
      List.of("shadow.secret", "engine.token", "engine.password");

  private final StringWriter output = new StringWriter();
  @TempDir private Path folder;

  @Test
  void secretsArePrivateDistinctAndNowhereElse() throws IOException {
    assertThat(init()).isZero();

    List<String> secrets = SECRETS.stream().map(name -> read(name).strip()).toList();
    assertThat(secrets).doesNotHaveDuplicates().allMatch(text -> text.matches("[0-9a-f]{64}"));
    assertThat(output + read("gateway.env") + read("start-engine")).doesNotContain(secrets);
    assertThat(SECRETS).map(this::mode).containsOnly("rw-------");
    assertThat(mode("gateway.env")).isEqualTo("rw-------");
    assertThat(mode("start-engine")).isEqualTo("rwx------");
  }

  @Test
  void secondRunChangesNothing() {
    init();
    List<String> names = List.of("shadow.secret", "engine.token", "gateway.env", "start-engine");
    List<String> before = names.stream().map(this::read).toList();

    assertThat(init("--engine", "127.0.0.1:7050")).isZero();

    assertThat(names).map(this::read).isEqualTo(before);
    assertThat(output.toString()).contains("Kept ", "The options do not change");
  }

  @Test
  void tokenOfAnExistingEngineIsKeptAndNoLinkIsFollowed() throws IOException {
    Files.writeString(folder.resolve("engine.token"), "mine");
    Files.createSymbolicLink(folder.resolve("engine.password"), folder.resolve("elsewhere"));

    assertThat(init()).isZero();

    assertThat(read("engine.token")).isEqualTo("mine");
    assertThat(folder.resolve("elsewhere")).doesNotExist();
  }

  @Test
  void lostSecretIsNotReplaced() throws IOException {
    init();
    Files.delete(folder.resolve("shadow.secret"));

    assertThat(init()).isOne();

    assertThat(output.toString()).contains("shadow.secret is missing");
    assertThat(folder.resolve("shadow.secret")).doesNotExist();
  }

  @Test
  void oddPathsReachTheGatewayAndTheEngineUnchanged() throws IOException {
    Path engine =
        Files.writeString(folder.resolve("reddb"), "#!/bin/sh\nprintf '%s ' reddb \"$@\"\n");
    engine.toFile().setExecutable(true);
    folder = folder.resolve("a b $HOME \"c\" `d` \\e #f");
    init("--engine", "[::1]:5050");

    String source = ". \"$0\"; printf %s \"$REDWIRE_STATE_DIR\"";
    assertThat(Child.start(Map.of(), "sh", "-c", source, folder.resolve("gateway.env")).succeed())
        .isEqualTo(folder + "/state");
    assertThat(
            Child.start(Map.of("REDDB_PROGRAM", engine.toString()), folder.resolve("start-engine"))
                .succeed())
        .contains("--path " + folder + "/data/db.rdb --wire-bind [::1]:5050 ");
  }

  @Test
  void engineWithTlsGetsNoStartLineThatWouldLackIt() {
    assertThat(init("--engine", "reds://db:5051", "--engine-http", "https://db:5001")).isZero();

    assertThat(read("gateway.env"))
        .contains("\nREDWIRE_ENGINE=reds://db:5051\n", "\nREDWIRE_ENGINE_HTTP=https://db:5001\n");
    assertThat(folder.resolve("start-engine")).doesNotExist();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "--listen=127.0.0.1:5050",
        "--listen=127.0.0.1:0",
        "--engine=db",
        "--state-dir=it's",
        "--data-dir=a\nREDWIRE_ALLOW_PLAIN_CLIENTS=true"
      })
  void wrongUsageWritesNothing(String option) {
    assertThat(init(option)).isEqualTo(2);

    assertThat(folder).isEmptyDirectory();
  }

  @Test
  void fileInPlaceOfTheFolderIsAnError() throws IOException {
    folder = Files.writeString(folder.resolve("file"), "text");

    assertThat(init()).isOne();

    assertThat(output.toString()).contains("cannot be written");
    assertThat(folder).hasContent("text");
  }

  private int init(String... options) {
    Stream<String> fixed = Stream.of(folder.toString(), "--realm-url", REALM);
    return Commands.configured(new InitCommand())
        .setOut(new PrintWriter(output))
        .setErr(new PrintWriter(output))
        .execute(Stream.concat(fixed, Stream.of(options)).toArray(String[]::new));
  }

  private String read(String name) {
    return Unchecked.get(() -> Files.readString(folder.resolve(name)));
  }

  private String mode(String name) {
    return PosixFilePermissions.toString(
        Unchecked.get(() -> Files.getPosixFilePermissions(folder.resolve(name))));
  }
}

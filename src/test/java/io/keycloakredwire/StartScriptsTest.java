package io.keycloakredwire;

import static org.assertj.core.api.Assertions.assertThat;

import io.keycloakredwire.testing.Child;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.Map;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The launcher and start-reddb, before small scripts that stand in for Java and the engine. */
class StartScriptsTest {
  private final Path folder = Child.folder("scripts");
  private final Map<String, String> environment = new HashMap<>();
  private Path editor;

  @BeforeEach
  void putAnEditorFirstOnThePath() throws IOException {
    editor = script("editor/red", "touch \"$0.ran\"");
    environment.put("PATH", editor.getParent() + ":" + folder.resolve("engine") + ":/usr/bin:/bin");
    environment.put("XDG_CACHE_HOME", folder.toString());
    environment.put("REDDB_PROGRAM", "");
    environment.put("RED_ADMIN_TOKEN", "the-token");
    environment.put("ROOT_PASSWORD", "the-password");
  }

  @Test
  void engineIsFoundBehindTheEditorAndGetsNoSecretAsAnArgument() throws IOException {
    script("engine/red", "echo reddb \"$@\" \"$MALLOC_MMAP_THRESHOLD_\" \"$ROOT_PASSWORD\"");

    assertThat(startEngine().succeed())
        .startsWith("reddb server ")
        .contains("--require-auth", "1048576")
        .doesNotContain("the-token", "the-password");
    assertThat(Path.of(editor + ".ran")).doesNotExist();
  }

  @Test
  void engineIsFoundWhereInstallEngineBuildsIt() throws IOException {
    String bin = Child.start(environment, "scripts/install-engine", "--where").succeed().strip();
    script(bin + "/red", "echo reddb from the cache");

    assertThat(startEngine().succeed()).contains("from the cache");
  }

  @Test
  void editorIsNeverRun() {
    assertFails(startEngine(), 1, "'red' is missing");
    environment.put("REDDB_PROGRAM", editor.toString());
    assertFails(startEngine(), 1, "is not RedDB's program");

    assertThat(Path.of(editor + ".ran")).doesNotExist();
  }

  @ParameterizedTest
  @ValueSource(strings = {"RED_ADMIN_TOKEN", "ROOT_PASSWORD"})
  void engineDoesNotStartWithABlankSecret(String variable) throws IOException {
    script("engine/red", "echo reddb");
    environment.put(variable, " ");
    environment.put(
        variable + "_FILE", Files.writeString(folder.resolve("blank"), "\n").toString());

    assertFails(startEngine(), 1, "Set " + variable);
  }

  @Test
  void environmentFileWinsAndNothingInItIsExpanded() throws IOException {
    environment.put("A", "from the shell");

    Child run = launch("# note\r\n\n A=two words \r\nB='$HOME \\ \"x\"'\nC=\"it's\"\nD=`id`;*=");

    assertThat(run.succeed().lines())
        .contains("A=two words", "B=$HOME \\ \"x\"", "C=it's", "D=`id`;*=")
        .anyMatch(line -> line.endsWith("redwire.jar|gateway|--http|--listen|a b|"));
  }

  @ParameterizedTest
  @ValueSource(strings = {"hush", "export A=hush", "A='hush", "A= hush", "A=hush\\", "A='hush'x'"})
  void wrongLineIsNamedButNotShown(String line) throws IOException {
    Child run = launch("GOOD=1\n" + line + "\n");

    assertFails(run, 2, "line 2");
    assertThat(run.err()).doesNotContain("hush");
  }

  @Test
  void missingEnvironmentFileIsWrongUsage() {
    assertFails(Child.start(Map.of(), "scripts/redwire", "doctor", "--env-file"), 2, "takes");
    assertFails(
        Child.start(Map.of(), "scripts/redwire", "shadow", "--env-file=" + folder), 2, "be read");
  }

  private Child startEngine() {
    return Child.start(
        environment, "docker/start-reddb", folder.resolve("data"), "127.0.0.1:1", "127.0.0.1:2");
  }

  private Child launch(String lines) throws IOException {
    script("bin/java", "printf '%s|' \"$@\"; echo; env");
    script("lib/redwire.jar", "");
    environment.put("JAVA_HOME", folder.toString());
    Path launcher = Files.copy(Path.of("scripts/redwire"), folder.resolve("bin/redwire"));
    Path file = Files.writeString(folder.resolve("gateway.env"), lines);
    return Child.start(
        environment, "sh", launcher, "gateway", "--http", "--env-file", file, "--listen", "a b");
  }

  private Path script(String name, String body) throws IOException {
    Path file = folder.resolve(name);
    Files.createDirectories(file.getParent());
    Files.writeString(file, "#!/bin/sh\n" + body + "\n").toFile().setExecutable(true);
    return file;
  }

  private static void assertFails(Child run, int code, String message) {
    assertThat(run.exitCode()).as(run::output).isEqualTo(code);
    assertThat(run.err()).contains(message);
    assertThat(run.out()).isEmpty();
  }
}

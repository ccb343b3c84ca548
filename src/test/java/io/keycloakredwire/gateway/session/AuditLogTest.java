package io.keycloakredwire.gateway.session;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.keycloakredwire.testing.AuditSinks;
import io.keycloakredwire.testing.Http;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.time.Clock;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class AuditLogTest {
  private final ByteArrayOutputStream written = new ByteArrayOutputStream();
  private final CompletableFuture<Void> reading = new CompletableFuture<>();

  private AuditLog log(AuditLevel level, AuditOutput output) {
    return new AuditLog(new AuditLog.Settings(level, false, output, Clock.systemUTC()));
  }

  private void slowReader(ByteBuffer lines) throws IOException {
    reading.join();
    AuditSinks.into(written).write(lines);
  }

  private static AuditEntry line(Object text) {
    return json -> json.writeStringField("n", text.toString());
  }

  @Test
  void withStatementsASlowReaderStopsTheWritersAndGetsEveryLineInOrder() throws Exception {
    int count = AuditLog.MAX_WAITING + 2000;
    CompletableFuture<Void> woken = new CompletableFuture<>();
    try (AuditLog log = log(AuditLevel.STATEMENTS, this::slowReader)) {
      Thread writer = new Thread(() -> IntStream.range(0, count).forEach(n -> log.add(line(n))));
      writer.start();
      await().until(() -> log.unwritten() > AuditLog.MAX_WAITING);
      assertThat(log.hasRoom(() -> woken.complete(null))).isFalse();
      assertThat(writer.isAlive()).isTrue();

      reading.complete(null);
      writer.join();
      await().until(woken::isDone);
      assertThat(log.dropped()).isZero();
    }
    assertThat(written.toString(UTF_8).lines())
        .isEqualTo(IntStream.range(0, count).mapToObj(n -> "{\"n\":\"" + n + "\"}").toList());
  }

  @Test
  void belowThatAFloodOfRefusalsIsDroppedBeforeAnyLogin() {
    try (AuditLog log = log(AuditLevel.CONNECTIONS, this::slowReader)) {
      IntStream.range(0, AuditLog.MAX_WAITING).forEach(n -> log.addIfRoomy(line("refusal")));
      log.add(line("login"));
      assertThat(log.dropped()).isPositive();
      reading.complete(null);
    }
    assertThat(written.toString(UTF_8)).endsWith("{\"n\":\"login\"}\n");
  }

  @Test
  void writeThatFailsHalfwayGoesOnWhereItStopped() {
    AuditOutput fullDisk =
        lines -> {
          if (reading.complete(null)) {
            written.write(lines.get());
            throw new IOException("No space left on device");
          }
          slowReader(lines);
        };
    try (AuditLog log = log(AuditLevel.STATEMENTS, fullDisk)) {
      log.add(line(1));
    }
    assertThat(written.toString(UTF_8)).isEqualTo("{\"n\":\"1\"}\n");
  }

  @Test
  void clientsTextCannotEndALineOrSteerATerminal() throws IOException {
    String text = "zoë\n" + new String(new int[] {0x1B, 0x7F, 0x9B, 0x2028, 0x202E, 0xD800}, 0, 6);
    String json = UTF_8.decode(AuditJson.lines(List.of(line(text)))).toString();

    assertThat(json).matches("[ -~]*zoë[ -~]*\n");
    assertThat(Http.JSON.readTree(json).get("n").asText()).isEqualTo(text);
  }

  @Test
  void fileIsPrivateAndFollowsEachKindOfRotation(@TempDir Path folder) throws IOException {
    Path path = folder.resolve("audit.log");
    AuditFile file = new AuditFile(path);
    file.write(UTF_8.encode("a"));
    assertThat(PosixFilePermissions.toString(Files.getPosixFilePermissions(path)))
        .isEqualTo("rw-------");

    Path renamed = Files.move(path, folder.resolve("audit.log.1"));
    file.write(UTF_8.encode("b"));
    assertThat(renamed).hasContent("a");
    assertThat(path).hasContent("b");

    Files.delete(path);
    Files.writeString(path, "kept");
    file.write(UTF_8.encode("c"));
    assertThat(path).hasContent("keptc");

    Files.write(path, new byte[0]);
    file.write(UTF_8.encode("d"));
    assertThat(path).hasContent("d");
    file.close();
  }
}

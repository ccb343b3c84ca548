package io.keycloakredwire.testing;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ThreadLocalRandom;
import java.util.stream.Stream;

/** A process that a test started. It ends with the test run at the latest. */
public final class Child implements AutoCloseable {
  private static final Set<Integer> ISSUED_PORTS = ConcurrentHashMap.newKeySet();
  private static final Set<Child> RUNNING = ConcurrentHashMap.newKeySet();

  static {
    Runtime.getRuntime().addShutdownHook(new Thread(() -> RUNNING.forEach(Child::kill)));
  }

  private final Process process;
  private final Path out;
  private final Path err;

  private Child(List<String> command, Map<String, String> environment) throws IOException {
    Path folder = folder("process");
    out = folder.resolve("out.log");
    err = folder.resolve("err.log");
    ProcessBuilder builder =
        new ProcessBuilder(command).redirectOutput(out.toFile()).redirectError(err.toFile());
    builder.environment().keySet().removeIf(name -> name.startsWith("REDWIRE_"));
    builder.environment().putAll(environment);
    process = builder.start();
    RUNNING.add(this);
  }

  public static Child start(Map<String, String> environment, List<String> command) {
    return Unchecked.get(() -> new Child(command, environment));
  }

  public static Child start(Map<String, String> environment, Object... command) {
    return start(environment, Stream.of(command).map(String::valueOf).toList());
  }

  /** Starts the packaged {@code redwire} command. */
  public static Child redwire(Map<String, String> environment, Object... arguments) {
    return redwire(QuickJvm.forCommand(), environment, arguments);
  }

  static Child redwire(
      List<String> jvmOptions, Map<String, String> environment, Object... arguments) {
    List<Object> command = new ArrayList<>(List.of(java()));
    command.addAll(jvmOptions);
    command.addAll(List.of("-jar", QuickJvm.COMMAND));
    command.addAll(List.of(arguments));
    return start(environment, command.toArray());
  }

  public static Path java() {
    return Path.of(System.getProperty("java.home"), "bin", "java");
  }

  /** A new folder below {@code target}. */
  public static Path folder(String purpose) {
    return Unchecked.get(
        () ->
            Files.createTempDirectory(Files.createDirectories(Path.of("target", "it")), purpose)
                .toAbsolutePath());
  }

  /** A free loopback port below the range from which the system picks ports for connections. */
  public static int freePort() {
    for (int attempt = 0; attempt < 100; attempt++) {
      int port = ThreadLocalRandom.current().nextInt(12_000, 32_000);
      if (!ISSUED_PORTS.add(port)) {
        continue;
      }
      try (ServerSocket socket = new ServerSocket(port, 1, InetAddress.getLoopbackAddress())) {
        return socket.getLocalPort();
      } catch (IOException taken) {
        continue;
      }
    }
    throw new IllegalStateException("no free port");
  }

  /** Closes its input, waits for it to end, and returns its exit code. */
  public int exitCode() {
    return exitCode(Duration.ofMinutes(3));
  }

  public int exitCode(Duration limit) {
    Unchecked.run(() -> process.getOutputStream().close());
    if (!Unchecked.get(() -> process.waitFor(limit.toSeconds(), SECONDS))) {
      kill();
      throw new AssertionError("The process did not end:\n" + output());
    }
    return process.exitValue();
  }

  /** Waits for it to end well, and returns its standard output. */
  public String succeed() {
    assertThat(exitCode()).as(this::output).isZero();
    return out();
  }

  /** Waits until the condition holds, and fails at once if the process ends first. */
  public Child until(Callable<Boolean> ready) {
    await()
        .atMost(Duration.ofMinutes(8))
        .pollDelay(Duration.ZERO)
        .pollInterval(Duration.ofMillis(100))
        .pollInSameThread()
        .ignoreExceptions()
        .until(() -> !process.isAlive() || ready.call());
    assertThat(process.isAlive()).as(this::output).isTrue();
    return this;
  }

  public String out() {
    return Unchecked.get(() -> new String(Files.readAllBytes(out), UTF_8));
  }

  public String err() {
    return Unchecked.get(() -> new String(Files.readAllBytes(err), UTF_8));
  }

  public String output() {
    return out() + err();
  }

  public Process process() {
    return process;
  }

  /** SIGKILL, for it and what it started. */
  public void kill() {
    List<ProcessHandle> children = process.descendants().toList();
    process.destroyForcibly();
    children.forEach(ProcessHandle::destroyForcibly);
    process.onExit().join();
    RUNNING.remove(this);
  }

  /** SIGTERM, and SIGKILL if that does not end it in time. */
  @Override
  public void close() {
    process.destroy();
    Unchecked.run(() -> process.waitFor(40, SECONDS));
    kill();
  }
}

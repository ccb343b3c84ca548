package io.keycloakredwire.testing;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import java.util.stream.Stream;

/** The real Keycloak distribution, unpacked below {@code target}, with the provider JAR in it. */
public final class Distribution implements AutoCloseable {
  public static final String NEWEST = System.getProperty("keycloak.version", "26.7.5");
  public static final String OLDEST = System.getProperty("keycloak.oldest.version", "26.4.7");
  public static final Path PROVIDER = Path.of("providers", "keycloak-redwire.jar");

  /** To follow those of {@code kc.sh}. It loads some 20,000 classes, and here verifies none. */
  public static final String JVM_OPTIONS =
      "-XX:-UseG1GC "
          + QuickJvm.OPTIONS
          + " -XX:ReservedCodeCacheSize=240m -XX:MetaspaceSize=256m -XX:+UseTransparentHugePages"
          + " -XX:+UnlockDiagnosticVMOptions -XX:-BytecodeVerificationRemote";

  private final KeycloakHome home;
  private final int port;
  private final int managementPort = Child.freePort();
  private final Map<String, String> environment = new HashMap<>();
  private Child child;

  /** A server without a database yet; add one with {@link #with}. */
  public Distribution(String version, int port) {
    this.port = port;
    home = Unchecked.get(() -> KeycloakHome.unpack(version));
    Unchecked.run(() -> Files.copy(PROVIDER, home().resolve(PROVIDER)));
    with("KC_HTTP_ENABLED", "true").with("KC_HTTP_HOST", "127.0.0.1");
    with("KC_HTTP_PORT", port).with("KC_HOSTNAME", url()).with("KC_CACHE", "local");
    with("KC_HTTP_MANAGEMENT_HOST", "127.0.0.1").with("KC_HTTP_MANAGEMENT_PORT", managementPort);
    with("KC_BOOTSTRAP_ADMIN_USERNAME", Keycloak.ADMIN);
    with("KC_BOOTSTRAP_ADMIN_PASSWORD", Keycloak.ADMIN_PASSWORD);
    with("JAVA_OPTS_KC_HEAP", "-Xms768m -Xmx2g -Xmn384m");
    with("JAVA_OPTS_APPEND", JVM_OPTIONS);
  }

  /** A server on its embedded database, with metrics and the admin console's extension tabs. */
  public static Distribution embedded(String version) {
    return new Distribution(version, Child.freePort())
        .with("KC_DB", "dev-file")
        .with("KC_METRICS_ENABLED", "true")
        .with("KC_FEATURES", "declarative-ui");
  }

  /** Keeps a server up for many test runs, until it is interrupted. */
  public static void main(String[] args) throws InterruptedException {
    Distribution distribution = embedded(NEWEST);
    Keycloak server = distribution.start();
    System.out.printf(
        "-Dkeycloak.url=%s -Dkeycloak.management.url=%s%n", server.url(), server.managementUrl());
    distribution.child.process().waitFor();
  }

  public Distribution with(String variable, Object value) {
    environment.put(variable, String.valueOf(value));
    return this;
  }

  public Keycloak start(String... options) {
    return launch(options).ready();
  }

  /** Starts it without waiting, so that several can start side by side. */
  public Distribution launch(String... options) {
    Unchecked.run(() -> home.build(environment, this::build));
    Stream<String> start = Stream.concat(Stream.of("start", "--optimized"), Stream.of(options));
    child = command(start.distinct().toArray(String[]::new));
    return this;
  }

  public Keycloak ready() {
    child.until(() -> Http.get(url() + "/realms/master").status() == 200);
    return new Keycloak(url(), "http://127.0.0.1:" + managementPort);
  }

  /** Runs {@code kc.sh}. */
  public Child command(String... arguments) {
    Stream<String> script = Stream.of("sh", home().resolve("bin/kc.sh").toString());
    return Child.start(environment, Stream.concat(script, Stream.of(arguments)).toList());
  }

  public String url() {
    return "http://127.0.0.1:" + port;
  }

  public Path home() {
    return home.path();
  }

  public Child child() {
    return child;
  }

  @Override
  public void close() {
    if (child != null) {
      child.close();
    }
  }

  private void build() {
    Child build = command("build");
    assertThat(build.exitCode(Duration.ofMinutes(8))).as(build::output).isZero();
  }
}

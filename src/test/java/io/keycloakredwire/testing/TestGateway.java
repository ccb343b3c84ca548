package io.keycloakredwire.testing;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/** The packaged {@code redwire gateway}, as a process of its own. */
public final class TestGateway implements AutoCloseable {
  public static final String SHADOW_SECRET = "test-shadow-secret-0123456789-0123456789";

  private final int port = Child.freePort();
  private final int managementPort = Child.freePort();
  private final Map<String, String> environment = new HashMap<>();
  private final List<Object> arguments = new ArrayList<>(List.of("gateway"));
  private boolean optimising;
  private Child child;

  public TestGateway(TestRealm realm) {
    this(realm.url(), realm.gatewaySecret());
  }

  public TestGateway(String realmUrl, String clientSecret) {
    with("REDWIRE_REALM_URL", realmUrl).with("REDWIRE_CLIENT_SECRET", clientSecret);
    with("REDWIRE_LISTEN", "127.0.0.1:" + port);
    with("REDWIRE_MANAGEMENT", "127.0.0.1:" + managementPort);
    with("REDWIRE_STATE_DIR", Child.folder("state").toString());
    // A cold Keycloak that shares its cores with the tests is slow, and that is no outage.
    with("REDWIRE_REALM_TIMEOUT", "9s");
  }

  public TestGateway with(String variable, String value) {
    environment.put(variable, value);
    return this;
  }

  public TestGateway options(Object... options) {
    arguments.addAll(List.of(options));
    return this;
  }

  public TestGateway before(RedDb engine) {
    return withEngineSecrets()
        .options("--engine", engine.address(), "--engine-http", engine.httpUrl());
  }

  /** Leaves the JVM its defaults, such as the optimising compiler, as in production. */
  public TestGateway optimising() {
    optimising = true;
    return this;
  }

  public TestGateway managingPolicies() {
    return options("--manage-policies").with("REDWIRE_ENGINE_PASSWORD", RedDb.ROOT_PASSWORD);
  }

  public TestGateway withEngineSecrets() {
    return with("REDWIRE_ENGINE_TOKEN", RedDb.ADMIN_TOKEN)
        .with("REDWIRE_SHADOW_SECRET", SHADOW_SECRET);
  }

  /** Starts it, or starts it again on the same ports and state, and waits until it is ready. */
  public TestGateway start() {
    launch().until(() -> management("/health/ready").status() == 200);
    return this;
  }

  /** Starts it without waiting. */
  public Child launch() {
    List<String> jvmOptions = optimising ? List.of() : QuickJvm.forCommand();
    child = Child.redwire(jvmOptions, environment, arguments.toArray());
    return child;
  }

  public Wire connect() {
    return Wire.to(port);
  }

  public int port() {
    return port;
  }

  public String url() {
    return "red://127.0.0.1:" + port;
  }

  public Http.Answer management(String path) {
    return Http.get(managementUrl() + path);
  }

  public String managementUrl() {
    return "http://127.0.0.1:" + managementPort;
  }

  /** The sum of the metrics whose line starts so. Only a counter may be missing, and is then 0. */
  public double metric(String prefix) {
    List<String> lines =
        management("/metrics").body().lines().filter(line -> line.startsWith(prefix)).toList();
    if (!prefix.matches(".*_(total|count|sum|bucket)\\b.*")) {
      assertThat(lines).as(prefix).isNotEmpty();
    }
    return lines.stream()
        .mapToDouble(line -> Double.parseDouble(line.substring(line.lastIndexOf(' '))))
        .sum();
  }

  /** Waits until its output holds all of these on one line. */
  public void awaitLine(String... parts) {
    await()
        .untilAsserted(
            () ->
                assertThat(child.output().lines())
                    .anyMatch(line -> Stream.of(parts).allMatch(line::contains)));
  }

  public Child child() {
    return child;
  }

  @Override
  public void close() {
    child.kill();
  }
}

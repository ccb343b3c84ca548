package io.keycloakredwire.testing;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/** A real RedDB engine of one test's own, as {@code scripts/install-engine} installs it. */
public final class RedDb implements AutoCloseable {
  public static final String ADMIN_TOKEN = "test-engine-admin-token-0123456789";

  private static final String ROOT = "root";
  public static final String ROOT_PASSWORD = "test-root-password-0123456789";

  private final Path folder = Child.folder("reddb");
  private final int wirePort;
  private final int httpPort;
  private final Map<String, String> environment = new HashMap<>();
  private final int tlsPort = Child.freePort();
  private final int httpsPort = Child.freePort();
  private final List<Object> options = new ArrayList<>();
  private final Kind kind;
  private Child child;

  public enum Kind {
    /** Roles decide, and accounts are forgotten on restart. */
    SIMPLE,
    /** Only policies give access, and accounts last. */
    PRODUCTION,
    /** Lets anyone in. */
    OPEN
  }

  public RedDb(Kind kind) {
    this(kind, Child.freePort(), Child.freePort());
  }

  public RedDb(Kind kind, int wirePort, int httpPort) {
    this.kind = kind;
    this.wirePort = wirePort;
    this.httpPort = httpPort;
    with("RED_ADMIN_TOKEN", ADMIN_TOKEN);
    // Without this each sign-in leaves the engine 19 MiB larger.
    with("MALLOC_MMAP_THRESHOLD_", "1048576");
  }

  /** A program of the installed engine: {@code red} or {@code red_client}. */
  public static Path program(String name) {
    String cache =
        System.getenv().getOrDefault("XDG_CACHE_HOME", System.getenv("HOME") + "/.cache");
    Path program = Path.of(cache, "keycloak-redwire", "reddb-1.27.9", "bin", name);
    Prerequisite.require(Files.isExecutable(program), "run scripts/install-engine --client");
    return program;
  }

  public RedDb with(String variable, String value) {
    environment.put(variable, value);
    return this;
  }

  /** Opens two more ports, with TLS. */
  public RedDb withTls(Path certificate, Path key) {
    options.addAll(
        List.of(
            "--wire-tls-bind",
            "127.0.0.1:" + tlsPort,
            "--wire-tls-cert",
            certificate,
            "--wire-tls-key",
            key));
    options.addAll(
        List.of(
            "--http-tls-bind",
            "127.0.0.1:" + httpsPort,
            "--http-tls-cert",
            certificate,
            "--http-tls-key",
            key));
    return this;
  }

  public String tlsAddress() {
    return "reds://localhost:" + tlsPort;
  }

  public String httpsUrl() {
    return "https://localhost:" + httpsPort;
  }

  /** Starts it, or starts it again on the same data and ports. */
  public RedDb start() {
    List<Object> command = new ArrayList<>(List.of(program("red"), "server", "--path", file()));
    command.addAll(List.of("--http-bind", "127.0.0.1:" + httpPort, "--wire-bind", address()));
    command.addAll(options);
    if (kind != Kind.OPEN) {
      command.add("--require-auth");
    }
    Path certificate = folder.resolve("certificate");
    if (kind == Kind.PRODUCTION && Files.exists(certificate)) {
      command.add("--vault");
      with("REDDB_CERTIFICATE_FILE", certificate.toString());
    } else if (kind == Kind.PRODUCTION) {
      Path password = Unchecked.get(() -> Files.writeString(folder.resolve("pw"), ROOT_PASSWORD));
      command.addAll(List.of("--vault", "--bootstrap-preset", "production"));
      command.addAll(List.of("--bootstrap-admin", ROOT, "--bootstrap-cert-out", certificate));
      command.addAll(List.of("--bootstrap-admin-password-file", password));
    }
    if (Unchecked.get(() -> Files.getAttribute(folder, "unix:uid")).equals(0)) {
      // With this right the engine keeps open each file that anyone writes, until it crashes.
      command.addAll(0, List.of("setpriv", "--bounding-set=-sys_admin", "--inh-caps=-sys_admin"));
    }
    child = Child.start(environment, command.toArray());
    child.until(
        () -> {
          Wire.to(wirePort).close();
          return Http.get(httpUrl() + "/health/live").status() > 0;
        });
    if (kind == Kind.SIMPLE) {
      addAccount(ROOT, null, ROOT_PASSWORD, "admin");
    }
    return this;
  }

  public void addAccount(String name, String tenant, String password, String role) {
    Map<String, String> account = new HashMap<>(Map.of("username", name, "password", password));
    account.put("role", role);
    account.put("tenant_id", tenant);
    admin("POST", "/v1/_admin/users", account).ok();
  }

  public Http.Answer signIn(String name, String tenant, String password) {
    Map<String, String> account = new HashMap<>(Map.of("username", name, "password", password));
    account.put("tenant_id", tenant);
    return Http.call("POST", httpUrl() + "/auth/login", null, account);
  }

  public Http.Answer admin(String method, String path, Object body) {
    return Http.call(method, httpUrl() + path, ADMIN_TOKEN, body);
  }

  public String rootToken() {
    return signIn(ROOT, null, ROOT_PASSWORD).ok().get("token").asText();
  }

  /** Runs statements as the operator, straight on the engine. */
  public void sql(String... statements) {
    try (Wire root = Wire.to(wirePort).bearer(rootToken()).accepted()) {
      Stream.of(statements).forEach(root::rows);
    }
  }

  /** Creates a policy and attaches it to the group of the same name, as an operator does. */
  public void policy(String name, String resource, String... actions) {
    Object statement =
        Map.of("effect", "allow", "actions", actions, "resources", List.of(resource));
    Object policy = Map.of("id", name, "version", 1, "statements", List.of(statement));
    sql(
        "CREATE POLICY '" + name + "' AS '" + Http.JSON.valueToTree(policy) + "'",
        "ATTACH POLICY '" + name + "' TO GROUP \"" + name + "\"");
  }

  public String address() {
    return "127.0.0.1:" + wirePort;
  }

  public int wirePort() {
    return wirePort;
  }

  public String httpUrl() {
    return "http://127.0.0.1:" + httpPort;
  }

  private Path file() {
    return folder.resolve("db.rdb");
  }

  public Child child() {
    return child;
  }

  @Override
  public void close() {
    if (child != null) {
      child.kill();
    }
  }
}

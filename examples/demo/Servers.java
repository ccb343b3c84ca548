import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import java.util.zip.ZipEntry;
import java.util.zip.ZipFile;

/** The demo's Keycloak, RedDB and gateway, on loopback and in a folder that goes when they stop. */
final class Servers {
  private static final HttpClient HTTP =
      HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1).build();
  private static final Duration MAX_START = Duration.ofMinutes(6);

  private final Path folder = Files.createTempDirectory("redwire-demo");
  private final List<Process> processes = new CopyOnWriteArrayList<>();
  final String adminPassword = UUID.randomUUID().toString();
  final String enginePassword = UUID.randomUUID().toString();
  private final String engineToken = UUID.randomUUID().toString();
  final String keycloak = "http://127.0.0.1:" + freePort(8080);
  final String realm = keycloak + "/realms/demo";
  final String gateway = "127.0.0.1:" + freePort(5050);
  final String engine = "127.0.0.1:" + freePort(0);
  private volatile boolean stopping;

  Servers() throws IOException {}

  void start(Path archive, Path red, boolean hasEngine) throws IOException, InterruptedException {
    // A copy, so that a build for a second demo does not replace the JAR under this one.
    Files.copy(Path.of("target/redwire.jar"), folder.resolve("redwire.jar"));
    startKeycloak(archive);
    startGateway(hasEngine ? startEngine(red) : List.of());
  }

  boolean isStopping() {
    return stopping;
  }

  Path logFile(String name) {
    return folder.resolve(name + ".log");
  }

  Path auditFile() {
    return folder.resolve("audit.log");
  }

  /** Starts {@code redwire}, with its logins kept in the demo's folder. */
  Process command(String name, Map<String, String> secrets, List<String> arguments)
      throws IOException {
    Map<String, String> environment = new HashMap<>(secrets);
    environment.put("REDWIRE_REALM_URL", realm);
    environment.put("REDWIRE_CONFIG_DIR", folder.resolve("logins").toString());
    environment.put("REDWIRE_STORE", "file");
    return launch(name, environment, redwire(arguments.toArray(String[]::new)));
  }

  private void startKeycloak(Path archive) throws IOException, InterruptedException {
    Path home = folder.resolve("keycloak");
    try (ZipFile zip = new ZipFile(archive.toFile())) {
      for (ZipEntry entry : Collections.list(zip.entries())) {
        if (!entry.isDirectory()) {
          Path file = home.resolve(entry.getName().replaceFirst("^[^/]*/", ""));
          Files.createDirectories(file.getParent());
          Files.copy(zip.getInputStream(entry), file);
        }
      }
    }
    home.resolve("bin/kc.sh").toFile().setExecutable(true);
    Files.copy(
        Path.of("providers/keycloak-redwire.jar"), home.resolve("providers/keycloak-redwire.jar"));
    Path imports = Files.createDirectories(home.resolve("data/import"));
    Files.copy(Path.of("examples/demo/realm.json"), imports.resolve("demo-realm.json"));
    String options =
        "start --import-realm --db=dev-file --cache=local --http-enabled=true"
            + " --http-host=127.0.0.1 --http-port=%d --hostname=%s"
                .formatted(URI.create(keycloak).getPort(), keycloak);
    List<String> command = new ArrayList<>(List.of(home.resolve("bin/kc.sh").toString()));
    command.addAll(List.of(options.split(" ")));
    Map<String, String> admin =
        Map.of(
            "KC_BOOTSTRAP_ADMIN_USERNAME", "admin", "KC_BOOTSTRAP_ADMIN_PASSWORD", adminPassword);
    serve("Keycloak", admin, command, realm + "/redwire/configuration");

    // The demo signs bob in without a browser. A real realm leaves the password grant off.
    String token = token("master", "admin-cli", "admin", adminPassword);
    String clients = keycloak + "/admin/realms/demo/clients";
    String id = call("GET", clients + "?clientId=redwire-cli", token, "").at("/0/id").asText();
    call("PUT", clients + "/" + id, token, "{\"directAccessGrantsEnabled\":true}");
  }

  /** Returns the gateway's options for it. */
  private List<String> startEngine(Path red) throws IOException, InterruptedException {
    String http = "127.0.0.1:" + freePort(0);
    String file = folder.resolve("demo.rdb").toString();
    serve(
        "RedDB",
        Map.of("RED_ADMIN_TOKEN", engineToken, "MALLOC_MMAP_THRESHOLD_", "1048576"),
        List.of(
            red.toString(),
            "server",
            "--require-auth",
            "--path",
            file,
            "--wire-bind",
            engine,
            "--http-bind",
            http),
        "http://" + http + "/health/live");
    return List.of("--engine", engine, "--engine-http", "http://" + http, "--manage-policies");
  }

  private void startGateway(List<String> options) throws IOException, InterruptedException {
    String secretFile = folder.resolve("gateway.secret").toString();
    List<String> setup =
        redwire(
            "setup", "--server", keycloak, "--realm", "demo", "--gateway-secret-file", secretFile);
    setup.add("gateway.url=red://" + gateway);
    if (launch("setup", Map.of("REDWIRE_ADMIN_PASSWORD", adminPassword), setup).waitFor() != 0) {
      throw new IOException("redwire setup failed:\n" + log("setup"));
    }
    String management = "127.0.0.1:" + freePort(0);
    List<String> command =
        redwire("gateway", "--realm-url", realm, "--listen", gateway, "--management", management);
    command.addAll(List.of("--state-dir", folder.toString(), "--realm-timeout", "8s"));
    command.addAll(List.of("--audit", "connections", "--audit-file", auditFile().toString()));
    command.addAll(options);
    Map<String, String> secrets =
        Map.of(
            "REDWIRE_CLIENT_SECRET_FILE",
            secretFile,
            "REDWIRE_ENGINE_TOKEN",
            engineToken,
            "REDWIRE_ENGINE_PASSWORD",
            enginePassword,
            "REDWIRE_SHADOW_SECRET",
            UUID.randomUUID().toString());
    serve("the gateway", secrets, command, "http://" + management + "/health/ready");
  }

  private void serve(
      String name, Map<String, String> environment, List<String> command, String readyUrl)
      throws IOException, InterruptedException {
    System.out.print("Starting " + name + " ");
    Process process = launch(name, environment, command);
    Instant deadline = Instant.now().plus(MAX_START);
    while (!answers(readyUrl)) {
      if (process.waitFor(1, TimeUnit.SECONDS) || Instant.now().isAfter(deadline)) {
        throw new IOException(name + " did not start:\n" + log(name));
      }
      System.out.print(".");
    }
    System.out.println(" up");
  }

  private synchronized Process launch(
      String name, Map<String, String> environment, List<String> command) throws IOException {
    if (stopping) {
      throw new IOException("stopped");
    }
    ProcessBuilder builder =
        new ProcessBuilder(command)
            .redirectErrorStream(true)
            .redirectOutput(logFile(name).toFile());
    builder.environment().keySet().removeIf(key -> key.matches("(REDWIRE|KC|RED|REDDB)_.*"));
    builder.environment().putAll(environment);
    Process process = builder.start();
    processes.add(process);
    return process;
  }

  /** All their data goes too, so there is nothing to shut down gently. */
  synchronized void stop() {
    stopping = true;
    for (Process process : processes) {
      List<ProcessHandle> children = process.descendants().toList();
      process.destroyForcibly().onExit().join();
      children.forEach(ProcessHandle::destroyForcibly);
    }
    try (Stream<Path> files = Files.walk(folder)) {
      files.sorted(Comparator.reverseOrder()).forEach(file -> file.toFile().delete());
    } catch (IOException e) {
      System.err.println("demo: remove " + folder + " yourself: " + e);
    }
  }

  private List<String> redwire(String... arguments) {
    String java = Path.of(System.getProperty("java.home"), "bin", "java").toString();
    String jar = folder.resolve("redwire.jar").toString();
    // These run too briefly for the optimising compiler to pay.
    List<String> command = new ArrayList<>(List.of(java, "-XX:TieredStopAtLevel=1", "-jar", jar));
    command.addAll(List.of(arguments));
    return command;
  }

  String log(String name) throws IOException {
    return new String(Files.readAllBytes(logFile(name)), UTF_8);
  }

  private String token(String realmName, String client, String user, String password)
      throws IOException, InterruptedException {
    String form =
        "grant_type=password&client_id=" + client + "&username=" + user + "&password=" + password;
    return call(
            "POST",
            keycloak + "/realms/" + realmName + "/protocol/openid-connect/token",
            null,
            form)
        .get("access_token")
        .asText();
  }

  private static boolean answers(String url) throws InterruptedException {
    try {
      return HTTP.send(request(url).build(), HttpResponse.BodyHandlers.discarding()).statusCode()
          == 200;
    } catch (IOException e) {
      return false;
    }
  }

  private static JsonNode call(String method, String url, String token, String body)
      throws IOException, InterruptedException {
    HttpRequest.Builder request =
        request(url)
            .method(method, HttpRequest.BodyPublishers.ofString(body))
            .header(
                "Content-Type",
                token == null ? "application/x-www-form-urlencoded" : "application/json");
    if (token != null) {
      request.header("Authorization", "Bearer " + token);
    }
    HttpResponse<String> response =
        HTTP.send(request.build(), HttpResponse.BodyHandlers.ofString());
    if (response.statusCode() / 100 != 2) {
      throw new IOException(url + " answered " + response.statusCode());
    }
    return new ObjectMapper().readTree(response.body());
  }

  private static HttpRequest.Builder request(String url) {
    return HttpRequest.newBuilder(URI.create(url)).timeout(Duration.ofSeconds(60));
  }

  /** The usual port if it is free, else any. */
  private static int freePort(int usual) throws IOException {
    try (ServerSocket socket = new ServerSocket(usual, 1, InetAddress.getByName("127.0.0.1"))) {
      return socket.getLocalPort();
    } catch (IOException taken) {
      if (usual == 0) {
        throw taken;
      }
      return freePort(0);
    }
  }
}

package io.keycloakredwire;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import io.keycloakredwire.testing.Child;
import io.keycloakredwire.testing.Prerequisite;
import io.keycloakredwire.testing.TestRealm;
import io.keycloakredwire.testing.TestUser;
import io.keycloakredwire.testing.Wire;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import java.util.zip.ZipEntry;
import java.util.zip.ZipFile;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Installs the libraries into a repository of its own, and builds other people's projects. */
@Tag("slow")
class LibrariesIT {
  private static final String CLIENT = "keycloak-redwire-client";
  private static final String ENGINE = "keycloak-redwire-engine";
  private static final String WHOLE = "keycloak-redwire";
  private static final String VERSION = Pom.read("pom.xml").version();
  private static final Path OUTSIDE = Path.of("src/test/resources/outside");

  private static Path repository;
  private static Path projects;
  private static TestRealm realm;
  private static TestUser alice;
  private static int port;
  private static Child server;

  @BeforeAll
  static void buildAndStartTheServer() throws IOException {
    repository = repositoryWithoutOurArtifacts();
    Child install = maven("-f", "libraries", "install");
    realm = TestRealm.create("scram.account-password=true");
    alice = realm.addUser("alice", "write");
    finish(install);
    Files.createDirectories(installed(WHOLE, ".pom").getParent());
    Files.copy(Path.of("pom.xml"), installed(WHOLE, ".pom"));
    Files.copy(Path.of("target", WHOLE + "-" + VERSION + ".jar"), installed(WHOLE, ".jar"));

    projects = Child.folder("outside");
    writeProject(CLIENT, OUTSIDE.resolve("Visit.java"), "client");
    writeProject(ENGINE, Path.of("examples/embedded/GreetingServer.java"), "engine");
    writeProject(WHOLE, OUTSIDE.resolve("Visit.java"), null);
    Files.writeString(
        projects.resolve("pom.xml"),
        """
        <project><modelVersion>4.0.0</modelVersion><packaging>pom</packaging>
          <groupId>test.example</groupId><artifactId>all</artifactId><version>1</version>
          <modules><module>%s</module><module>%s</module><module>%s</module></modules>
        </project>"""
            .formatted(CLIENT, ENGINE, WHOLE));
    String copy = "org.apache.maven.plugins:maven-dependency-plugin:3.11.0:copy-dependencies";
    finish(maven("-f", projects, "compiler:compile", copy));

    port = Child.freePort();
    server =
        java(
            Map.of("REDWIRE_CLIENT_SECRET", realm.gatewaySecret()),
            List.of("-p", path(ENGINE), "-m", "outside.engine/outside.engine.GreetingServer"),
            realm.url(),
            port);
    server.until(() -> Wire.to(port).scram(alice).isAccepted());
  }

  @AfterAll
  static void stopTheServer() {
    if (server != null) {
      server.kill();
    }
  }

  @Test
  void engineLibraryServesAsAModule() {
    Wire wire = Wire.to(port).bearer(alice.token()).accepted();

    assertThat(wire.sql("anything").json().get("greeting").asText()).startsWith("alice of ");
  }

  @Test
  void clientLibrarySignsInAsAModule() {
    visit("-p", path(CLIENT), "-m", "outside.client/outside.client.Visit");
  }

  @Test
  void bothLibrariesShareOneModulePath() {
    visit(
        "-p",
        path(CLIENT) + ":" + path(ENGINE),
        "--add-modules=outside.engine",
        "-m",
        "outside.client/outside.client.Visit");
  }

  @Test
  void oldCoordinatesStillServe() {
    visit("-cp", path(WHOLE) + "/*", "outside.whole.Visit");
  }

  /** The limits are what each brings today, so that a new dependency is a decision. */
  @ParameterizedTest
  @CsvSource({CLIENT + ",23,16,caffeine", ENGINE + ",15,6,bcprov|oauth2"})
  void eachBringsOnlyWhatItUses(String artifact, int count, int megabytes, String ofTheOther)
      throws IOException {
    List<Path> jars = list(projects.resolve(artifact).resolve("target/dependency"));
    long bytes = jars.stream().mapToLong(jar -> jar.toFile().length()).sum();
    System.out.printf("%s: %d JARs, %.1f MB%n", artifact, jars.size(), bytes / 1e6);

    assertThat(jars)
        .map(jar -> jar.getFileName().toString())
        .hasSizeBetween(2, count)
        .noneMatch(name -> name.matches("(netty|picocli|jline|micrometer|" + ofTheOther + ").*"));
    assertThat(bytes).isLessThan(megabytes * 1_000_000L);
  }

  @ParameterizedTest
  @CsvSource({"core,protocol/Frame", "client,client/Connector", "engine,engine/Authenticator"})
  void eachComesWithSourcesAndJavadoc(String module, String type) throws IOException {
    String artifact = WHOLE + "-" + module;
    String file = "io/keycloakredwire/" + type;

    assertThat(entries(installed(artifact, ".jar")))
        .contains(file + ".class", "module-info.class", "META-INF/LICENSE");
    assertThat(entries(installed(artifact, "-sources.jar"))).contains(file + ".java");
    assertThat(entries(installed(artifact, "-javadoc.jar")))
        .contains("io.keycloakredwire." + module + "/" + file + ".html");
  }

  private static void visit(String... start) {
    Child run =
        java(
            Map.of("PASSWORD", alice.password()),
            List.of(start),
            realm.url(),
            TestRealm.APP,
            "red://127.0.0.1:" + port,
            alice.name());
    assertThat(run.succeed())
        .contains("alice by OAUTH_JWT", "alice by SCRAM", "would open /realms/" + realm.name());
  }

  /** With a library's name, the project is a module that requires only that library. */
  private static void writeProject(String artifact, Path program, String library)
      throws IOException {
    Path project = projects.resolve(artifact);
    Path sources = Files.createDirectories(project.resolve("src/main/java"));
    Files.writeString(
        project.resolve("pom.xml"),
        Files.readString(OUTSIDE.resolve("pom.xml"))
            .replace("@artifact@", artifact)
            .replace("@version@", VERSION));
    String name = "outside." + (library == null ? "whole" : library);
    Files.writeString(
        Files.createDirectories(sources.resolve(name.replace('.', '/')))
            .resolve(program.getFileName()),
        "package " + name + ";\n" + Files.readString(program));
    if (library != null) {
      Files.writeString(
          sources.resolve("module-info.java"),
          "module " + name + " { requires io.keycloakredwire." + library + "; }");
    }
  }

  /** Links to all else in the user's repository, so that little is downloaded and none changed. */
  private static Path repositoryWithoutOurArtifacts() throws IOException {
    Path home = Path.of(System.getProperty("user.home"), ".m2", "repository");
    Path users = Path.of(System.getProperty("localRepository", home.toString()));
    Path own = Child.folder("repository");
    Files.createDirectory(own.resolve("io"));
    for (Path folder : List.of(users, users.resolve("io"))) {
      for (Path group : list(folder)) {
        Path link = own.resolve(users.relativize(group));
        if (!Files.exists(link) && !link.endsWith("keycloakredwire")) {
          Files.createSymbolicLink(link, group);
        }
      }
    }
    return own;
  }

  private static Child maven(Object... arguments) {
    Stream<Object> fixed =
        Stream.of(Prerequisite.program("mvn"), "-B", "-q", "-Dmaven.repo.local=" + repository);
    return Child.start(Map.of(), Stream.concat(fixed, Stream.of(arguments)).toArray());
  }

  private static void finish(Child maven) {
    assertThat(maven.exitCode(Duration.ofMinutes(10))).as(maven::output).isZero();
  }

  private static Child java(
      Map<String, String> environment, List<String> start, Object... arguments) {
    return Child.start(
        environment,
        Stream.of(List.of(Child.java(), "-XX:TieredStopAtLevel=1"), start, List.of(arguments))
            .flatMap(List::stream)
            .toArray());
  }

  private static String path(String artifact) {
    return Stream.of("classes", "dependency")
        .map(folder -> projects.resolve(artifact).resolve("target").resolve(folder).toString())
        .collect(joining(":"));
  }

  private static Path installed(String artifact, String ending) {
    return repository.resolve(
        Path.of("io/keycloakredwire", artifact, VERSION, artifact + "-" + VERSION + ending));
  }

  private static List<Path> list(Path folder) throws IOException {
    try (Stream<Path> files = Files.list(folder)) {
      return files.toList();
    }
  }

  private static List<String> entries(Path jar) throws IOException {
    try (ZipFile zip = new ZipFile(jar.toFile())) {
      return zip.stream().map(ZipEntry::getName).toList();
    }
  }
}

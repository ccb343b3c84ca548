package io.keycloakredwire.testing;

import java.io.IOException;
import java.net.URI;
import java.nio.file.FileSystems;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import java.util.zip.ZipEntry;
import java.util.zip.ZipFile;

/** JVM options that cut the cost of a short-lived process. The benchmark uses none of them. */
public final class QuickJvm {
  /** Tests are short, so the optimising compiler would only take a core from them. */
  public static final String OPTIONS = "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC";

  static final Path COMMAND = Path.of("target", "redwire.jar");

  private static Path archive;

  private QuickJvm() {}

  /** For {@code redwire.jar}: these options, and an archive of its classes, parsed and verified. */
  public static synchronized List<String> forCommand() {
    if (archive == null) {
      archive = Unchecked.get(QuickJvm::archive);
    }
    return List.of((OPTIONS + " -XX:SharedArchiveFile=" + archive).split(" "));
  }

  private static Path archive() throws IOException {
    // The JVM ignores an archive whose JAR has another time.
    String key = Files.getLastModifiedTime(COMMAND) + " " + Runtime.version();
    return Made.once("classes", key, QuickJvm::dump).resolve("redwire.jsa");
  }

  private static void dump(Path folder) throws IOException {
    Path list = folder.resolve("classes.txt");
    // A login that finds no realm still shows which of the JDK's classes a command needs.
    String login = "login --client-credentials --client-id none --realm-url";
    List<String> trial = new ArrayList<>(List.of(Child.java() + "", "-jar", COMMAND + ""));
    trial.add(1, "-XX:DumpLoadedClassList=" + list);
    trial.addAll(List.of(login.split(" ")));
    trial.add("http://127.0.0.1:" + Child.freePort() + "/realms/none");
    Child.start(Map.of("REDWIRE_CLIENT_SECRET", "none", "XDG_CONFIG_HOME", folder + ""), trial)
        .exitCode();

    List<String> classes = new ArrayList<>(Files.readAllLines(list));
    Path http = FileSystems.getFileSystem(URI.create("jrt:/")).getPath("/modules/java.net.http");
    try (ZipFile jar = new ZipFile(COMMAND.toFile());
        Stream<Path> jdk = Files.walk(http)) {
      Stream.concat(jar.stream().map(ZipEntry::getName), jdk.map(f -> http.relativize(f) + ""))
          .filter(name -> name.matches("(?!META-INF|org/bouncycastle).*/.*\\.class"))
          .forEach(name -> classes.add(name.substring(0, name.lastIndexOf('.'))));
    }
    Files.write(list, classes);
    Child.start(
            Map.of(),
            Child.java(),
            "-Xshare:dump",
            "-XX:SharedClassListFile=" + list,
            "-XX:SharedArchiveFile=" + folder.resolve("redwire.jsa"),
            "-cp",
            COMMAND)
        .succeed();
  }
}

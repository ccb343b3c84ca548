package io.keycloakredwire.testing;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.attribute.FileTime;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.UUID;
import java.util.stream.Stream;
import java.util.zip.ZipEntry;
import java.util.zip.ZipFile;

/** The files of one Keycloak server. Servers that are alike share their unpacking and build. */
record KeycloakHome(String version, Path path) {
  /** All that {@code kc.sh build} writes. */
  private static final String BUILT = "lib/quarkus";

  /** Options that differ between servers and that no build reads. Any other one counts. */
  private static final String RUN_TIME =
      "JAVA_.*|KC_(HOSTNAME|CACHE.*|BOOTSTRAP_.*|DB_(URL|USERNAME|PASSWORD)|HTTP_(.*PORT|.*HOST))";

  static KeycloakHome unpack(String version) throws IOException {
    Path original = Made.once("keycloak", version, folder -> unzip(version, folder));
    Path home = Child.folder("keycloak");
    try (Stream<Path> files = Files.walk(original)) {
      for (Path file : files.toList()) {
        Path copy = home.resolve(original.relativize(file));
        if (Files.isDirectory(file)) {
          Files.createDirectories(copy);
        } else if (copy.startsWith(home.resolve("lib/lib"))) {
          Files.createLink(copy, file);
        } else {
          Files.copy(file, copy);
        }
      }
    }
    home.resolve("bin/kc.sh").toFile().setExecutable(true);
    return new KeycloakHome(version, home);
  }

  /** Makes it ready for {@code --optimized}, with these options and the JARs that it has now. */
  void build(Map<String, String> environment, Runnable kcBuild) throws IOException {
    Map<String, String> inputs = new TreeMap<>(environment);
    inputs.keySet().removeIf(name -> name.matches(RUN_TIME));
    for (Path provider : list(path.resolve("providers"))) {
      inputs.put(
          provider.getFileName() + "", UUID.nameUUIDFromBytes(Files.readAllBytes(provider)) + "");
      // Keycloak knows a JAR that it was built with by its time.
      Files.setLastModifiedTime(provider, FileTime.fromMillis(1_000_000_000_000L));
    }
    Path built =
        Made.once(
            "build",
            version + inputs,
            folder -> {
              kcBuild.run();
              copy(path.resolve(BUILT), folder);
            });
    copy(built, path.resolve(BUILT));
  }

  private static void copy(Path from, Path to) throws IOException {
    for (Path file : list(from)) {
      Files.copy(file, to.resolve(file.getFileName()), StandardCopyOption.REPLACE_EXISTING);
    }
  }

  private static List<Path> list(Path folder) throws IOException {
    try (Stream<Path> files = Files.list(folder)) {
      return files.toList();
    }
  }

  private static void unzip(String version, Path folder) throws IOException {
    try (ZipFile archive = new ZipFile("target/dist/keycloak-quarkus-dist-" + version + ".zip")) {
      for (ZipEntry entry : Collections.list(archive.entries())) {
        Path file = folder.resolve(entry.getName().replaceFirst("^[^/]*/", ""));
        Files.createDirectories(entry.isDirectory() ? file : file.getParent());
        if (!entry.isDirectory()) {
          Files.copy(archive.getInputStream(entry), file);
        }
      }
    }
  }
}

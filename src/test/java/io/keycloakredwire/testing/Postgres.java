package io.keycloakredwire.testing;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.File;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/** A PostgreSQL server of one test's own, on loopback, whose data goes when it is closed. */
public final class Postgres implements AutoCloseable {
  public static final String USER = "postgres";
  public static final String PASSWORD = "test-postgres-password";

  private final Path bin = Prerequisite.program("initdb", debianFolders()).getParent();
  private final int port = Child.freePort();
  // Not below target, which the account that runs the server may be unable to reach.
  private final Path home = Files.createTempDirectory("redwire-postgres");
  private final List<Object> asOwner = new ArrayList<>();
  private final Child child;

  private Postgres() throws IOException {
    Path passwordFile = Files.writeString(home.resolve("password"), PASSWORD);
    if (Files.getAttribute(home, "unix:uid").equals(0)) {
      // PostgreSQL refuses to run as root.
      Child.start(Map.of(), "chown", "-R", "65534:65534", home).succeed();
      asOwner.addAll(List.of("setpriv", "--reuid=65534", "--regid=65534", "--clear-groups"));
    }
    Path data = home.resolve("data");
    own(
            "initdb",
            "-D",
            data,
            "-U",
            USER,
            "--pwfile",
            passwordFile,
            "-A",
            "scram-sha-256",
            "-E",
            "UTF8",
            "--no-locale",
            "--no-sync")
        .succeed();
    child = own("postgres", "-D", data, "-h", "127.0.0.1", "-p", port, "-k", "", "-F", "-N", 300);
    child.until(() -> psql(USER, PASSWORD, "SELECT 1").exitCode() == 0);
  }

  public static Postgres start() {
    return Unchecked.get(Postgres::new);
  }

  public int port() {
    return port;
  }

  /** Runs a statement that must succeed, as the superuser, and returns its rows. */
  public String sql(String statement) {
    return psql(USER, PASSWORD, statement).succeed().strip();
  }

  /** Starts {@code psql}, which signs in by SCRAM and reads the statement from its input. */
  public Child psql(String user, String password, String statement) {
    Child psql =
        Child.start(
            Map.of("PGPASSWORD", password, "PGCLIENTENCODING", "UTF8"),
            bin.resolve("psql"),
            "-XAtqw",
            "-v",
            "ON_ERROR_STOP=1",
            "-h",
            "127.0.0.1",
            "-p",
            port,
            "-U",
            user,
            "-d",
            "postgres");
    try (OutputStream input = psql.process().getOutputStream()) {
      input.write(statement.getBytes(UTF_8));
    } catch (IOException endedAlready) {
      assertThat(psql.exitCode()).isNotZero();
    }
    return psql;
  }

  /** Runs a client program such as {@code pg_dump}, as the superuser. It must succeed. */
  public void run(String program, Object... arguments) {
    Map<String, String> login =
        Map.of("PGHOST", "127.0.0.1", "PGPORT", port + "", "PGUSER", USER, "PGPASSWORD", PASSWORD);
    Object[] command =
        Stream.concat(Stream.of(bin.resolve(program)), Stream.of(arguments)).toArray();
    Child.start(login, command).succeed();
  }

  /** Points a Keycloak at a database of this server, which is made if it is missing. */
  public Distribution serve(Distribution keycloak, String database) {
    if (sql("SELECT 1 FROM pg_database WHERE datname = '" + database + "'").isEmpty()) {
      sql("CREATE DATABASE " + database);
    }
    return keycloak
        .with("KC_DB", "postgres")
        .with("KC_DB_URL", "jdbc:postgresql://127.0.0.1:" + port + "/" + database)
        .with("KC_DB_USERNAME", USER)
        .with("KC_DB_PASSWORD", PASSWORD);
  }

  @Override
  public void close() {
    // Unlike SIGKILL this frees the shared memory, and unlike SIGTERM it waits for no client.
    own("pg_ctl", "stop", "-D", home.resolve("data"), "-m", "immediate").exitCode();
    child.kill();
    Child.start(Map.of(), "rm", "-rf", home).succeed();
  }

  private Child own(String program, Object... arguments) {
    List<Object> command = new ArrayList<>(asOwner);
    command.add(bin.resolve(program));
    command.addAll(List.of(arguments));
    return Child.start(Map.of(), command.toArray());
  }

  /** Debian keeps the server's programs off the PATH, in a folder for each version. */
  private static String[] debianFolders() {
    File[] versions = new File("/usr/lib/postgresql").listFiles();
    return Stream.of(requireNonNullElse(versions, new File[0]))
        .sorted(Comparator.reverseOrder())
        .map(version -> version + "/bin")
        .toArray(String[]::new);
  }
}

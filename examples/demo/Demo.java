import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/** What scripts/demo runs. It is Java so that the demo needs nothing but a JDK and Maven. */
public final class Demo {
  private static final Duration MAX_WAIT = Duration.ofMinutes(1);
  private static final String NOTES = "SELECT body FROM notes";
  private static final String SALARIES = "SELECT name, amount FROM salaries";
  private static final Map<String, String> STORED_LOGIN = Map.of();

  private final Servers servers = new Servers();
  private final Map<String, String> admin = Map.of("REDWIRE_ADMIN_PASSWORD", servers.adminPassword);
  private int wrong;

  private Demo() throws IOException {}

  /** The arguments: "check" or "stay", Keycloak's archive, and where RedDB would be. */
  public static void main(String[] args) throws Exception {
    Demo demo = new Demo();
    Runtime.getRuntime().addShutdownHook(new Thread(demo.servers::stop));
    try {
      demo.run(args[0].equals("check"), Path.of(args[1]), Path.of(args[2]));
    } catch (IOException e) {
      if (!demo.servers.isStopping()) {
        System.err.println("\ndemo: " + e.getMessage());
      }
    }
    System.exit(1);
  }

  private void run(boolean check, Path archive, Path red) throws IOException, InterruptedException {
    boolean hasEngine = Files.isExecutable(red);
    servers.start(archive, red, hasEngine);
    signIn();
    if (hasEngine) {
      makeTables();
      query();
      leaseAndRevoke();
    } else {
      System.out.println(
          "\nRedDB is not installed, so there are no queries. 'scripts/demo --engine' builds it.");
    }
    System.out.println(wrong == 0 ? "\nAll went as it should." : "\n" + wrong + " went wrong.");
    if (check || wrong > 0) {
      System.exit(wrong == 0 ? 0 : 1);
    }
    invite();
    Thread.currentThread().join();
  }

  private void signIn() throws IOException, InterruptedException {
    say("Bob signs in to Keycloak. Without --password his browser would open.");
    show(password("bob"), 0, "bob", "login", "--password", "--username", "bob");
    say("Alice connects with her name and password, as any RedDB driver does.");
    show(password("alice"), 0, "alice.*write.*acme.*scram", "connect", as("alice"));
    say("Carol has an account, but no database role.");
    show(password("carol"), 1, "authentication failed", "connect", as("carol"));
  }

  /** The engine's own admin does this, straight on the engine. */
  private void makeTables() throws IOException, InterruptedException {
    String sql =
        """
        CREATE TABLE notes (body TEXT);
        CREATE TABLE salaries (name TEXT, amount INTEGER);
        INSERT INTO salaries (name, amount) VALUES ('alice', 5200)""";
    Map<String, String> root = Map.of("REDWIRE_PASSWORD", servers.enginePassword);
    List<String> connect = List.of("connect", "red://root@" + servers.engine, "--sql", sql);
    if (servers.command("tables", root, connect).waitFor() != 0) {
      throw new IOException("The tables could not be made:\n" + servers.log("tables"));
    }
  }

  private void query() throws IOException, InterruptedException {
    String insert = "INSERT INTO notes (body) VALUES ('hello')";
    say("The realm opens the table notes to everyone. Alice has the role write.");
    show(password("alice"), 0, "1 row", "connect", as("alice"), "--sql", insert);
    say("Bob has the role read. He queries with his login, and may not write.");
    show(STORED_LOGIN, 0, "hello", "connect", "--sql", NOTES);
    show(STORED_LOGIN, 1, "denied", "connect", "--sql", insert);
    say("The table salaries is closed to all but the group payroll.");
    show(STORED_LOGIN, 1, "denied", "connect", "--sql", SALARIES);
  }

  private void leaseAndRevoke() throws IOException, InterruptedException {
    say("An admin gives Bob a lease: he is in payroll for one hour.");
    String[] grant = {
      "lease", "grant", "payroll", "--user", "bob", "--for", "1h", "--reason", "Yearly audit"
    };
    String lease =
        show(admin, 0, "bob has payroll", grant).replaceAll("(?s).*The lease is ([\\w-]+).*", "$1");
    say("Bob connects, reads the table, and stays connected.");
    System.out.println("$ redwire connect");
    Process open = servers.command("open", STORED_LOGIN, List.of("connect"));
    type(open, SALARIES);
    await(servers.logFile("open"), "row");
    String before = servers.log("open");
    expect(before, "alice +5200");

    say("The admin revokes the lease.");
    show(admin, 0, "Revoked", "lease", "revoke", lease);
    say("The gateway ends Bob's open connection, and says so in its audit trail.");
    expect(await(servers.auditFile(), "\"cause\":\"lease_ended\""), "bob");
    say("Bob tries again, on that connection and on a new one.");
    type(open, SALARIES);
    open.getOutputStream().close();
    open.waitFor();
    expect(servers.log("open").substring(before.length()), "access ended");
    show(STORED_LOGIN, 1, "denied", "connect", "--sql", SALARIES);
  }

  private void invite() {
    System.out.printf(
        """

        Keycloak         %1$s/admin  (admin, %4$s)
        Settings         there, in the realm demo: User federation, RedWire
        Database access  %2$s/redwire/access
        Audit trail      %5$s
        Gateway          red://%3$s
        Users            alice (write), bob (read), carol (no role); each password is NAME-demo

        Try, in another terminal:
          scripts/redwire connect red://alice@%3$s --sql 'SELECT CURRENT_USER()'
          scripts/redwire login --realm-url %2$s
          scripts/redwire connect red://%3$s

        Ctrl-C stops everything.
        """,
        servers.keycloak,
        servers.realm,
        servers.gateway,
        servers.adminPassword,
        servers.auditFile());
  }

  private static Map<String, String> password(String user) {
    return Map.of("REDWIRE_PASSWORD", user + "-demo");
  }

  private String as(String user) {
    return "red://" + user + "@" + servers.gateway;
  }

  private static void say(String sentence) {
    System.out.println("\n# " + sentence);
  }

  /** Prints and runs a command, and counts it as wrong unless it ends and prints as expected. */
  private String show(Map<String, String> secrets, int exit, String expected, String... arguments)
      throws IOException, InterruptedException {
    List<String> words = List.of(arguments);
    System.out.println(
        words.stream()
            .map(word -> word.contains(" ") ? '"' + word + '"' : word)
            .collect(Collectors.joining(" ", "$ redwire ", "")));
    Process process = servers.command("command", secrets, words);
    // Otherwise `redwire connect` would wait for a script.
    process.getOutputStream().close();
    int code = process.waitFor();
    String output = servers.log("command");
    expect(output, expected);
    if (code != exit) {
      complain("the exit code is " + code);
    }
    return output;
  }

  private static void type(Process connect, String sql) throws IOException {
    System.out.println("> " + sql + ";");
    OutputStream input = connect.getOutputStream();
    input.write((sql + ";\n").getBytes(UTF_8));
    input.flush();
  }

  private void expect(String output, String pattern) {
    System.out.print(output.indent(0));
    if (!Pattern.compile(pattern).matcher(output).find()) {
      complain("that lacks '" + pattern + "'");
    }
  }

  private void complain(String fault) {
    wrong++;
    System.out.println("WRONG: " + fault);
  }

  /** The first line of the file that holds this text, or "" if none comes in time. */
  private static String await(Path file, String text) throws IOException, InterruptedException {
    Instant deadline = Instant.now().plus(MAX_WAIT);
    while (Instant.now().isBefore(deadline)) {
      Optional<String> line =
          Files.readAllLines(file).stream().filter(each -> each.contains(text)).findFirst();
      if (line.isPresent()) {
        return line.get();
      }
      Thread.sleep(100);
    }
    return "";
  }
}

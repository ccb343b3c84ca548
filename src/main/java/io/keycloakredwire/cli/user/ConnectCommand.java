package io.keycloakredwire.cli.user;

import static java.util.Objects.requireNonNullElse;

import io.keycloakredwire.cli.shared.EnvSecrets;
import io.keycloakredwire.cli.shared.LoginSettings;
import io.keycloakredwire.cli.shared.NetworkOptions;
import io.keycloakredwire.cli.shared.Output;
import io.keycloakredwire.cli.shared.PasswordPrompt;
import io.keycloakredwire.cli.shared.Profile;
import io.keycloakredwire.cli.shared.RealmOptions;
import io.keycloakredwire.cli.shared.ServiceProof;
import io.keycloakredwire.cli.shared.TypedValues;
import io.keycloakredwire.cli.shared.UsageException;
import io.keycloakredwire.cli.user.sql.OutputFormat;
import io.keycloakredwire.cli.user.sql.ResultPrinter;
import io.keycloakredwire.cli.user.sql.SqlPrompt;
import io.keycloakredwire.cli.user.sql.SqlScript;
import io.keycloakredwire.cli.user.sql.SqlSession;
import io.keycloakredwire.protocol.Secret;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Optional;
import java.util.concurrent.Callable;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "connect",
    description = {
      "Connect to the database, and give a prompt or run a script. A script stops at its first error.",
      "A user in the URL signs in by SCRAM, with REDWIRE_PASSWORD or a prompt. Otherwise it takes REDWIRE_TOKEN, the client certificate or the stored login, in that order."
    },
    footer = {
      "%nExamples:",
      "  redwire connect",
      "  redwire connect reds://db.example.test --sql 'SELECT * FROM notes'",
      "  redwire connect --format csv < report.sql > report.csv",
      "  redwire connect red://acme/alice@127.0.0.1:5050 --json"
    })
public final class ConnectCommand implements Callable<Integer> {
  private static final String URL = "REDWIRE_URL";

  @Parameters(
      arity = "0..1",
      paramLabel = "URL",
      description =
          "red://[USER@]HOST[:PORT], or reds:// for TLS. USER may be TENANT/NAME. Default: REDWIRE_URL, or else the realm's gateway.url.")
  private @Nullable String url;

  @Option(names = "--sql", paramLabel = "TEXT", description = "Statements to run, with ; between.")
  private @Nullable String sql;

  @Option(
      names = "--file",
      paramLabel = "FILE",
      description = "A script to run; - is standard input.")
  private @Nullable Path file;

  @Option(
      names = "--format",
      paramLabel = "NAME",
      description = "table (the default), csv, json or jsonl.")
  private @Nullable OutputFormat format;

  @Option(
      names = "--realm-url",
      paramLabel = "URL",
      description = "The realm to ask for its gateway. Default: the stored login's.")
  private @Nullable String realmUrl;

  @Mixin private SignInOptions signIn;
  @Mixin private Profile profile;
  @Mixin private NetworkOptions network;
  @Mixin private Output output;

  @Override
  public Integer call() throws IOException {
    output.atMostOne("--sql", "--file");
    output.atMostOne("--json", "--format");
    boolean reports = output.isJson() && !output.isTyped("--format");
    ConnectionString target = target();
    boolean interactive = sql == null && file == null && PasswordPrompt.hasTypist();
    try (SqlScript script = interactive ? SqlScript.of("") : script()) {
      SqlSession.Opener opener =
          signIn.opener(
              target,
              profile,
              network,
              output,
              (variable, user) ->
                  EnvSecrets.findPassword(variable).isEmpty() && script.beginsStandardInput()
                      ? PasswordPrompt.passwordAtTerminal(output, variable, user)
                      : PasswordPrompt.password(output, variable, user));
      ResultPrinter printer =
          new ResultPrinter(output, requireNonNullElse(format, OutputFormat.TABLE), reports);
      try (SqlSession session = new SqlSession(opener, printer)) {
        if (interactive && !reports) {
          SqlPrompt.run(session, profile, output);
        } else {
          script.run(session);
        }
      }
    }
    return 0;
  }

  private SqlScript script() throws IOException {
    if (sql != null && !output.isTyped("--file")) {
      return SqlScript.of(sql);
    } else if (file != null && !file.toString().equals("-")) {
      return SqlScript.in(file);
    }
    boolean holdsSecret =
        Stream.of(
                "REDWIRE_PASSWORD",
                "REDWIRE_TOKEN",
                "REDWIRE_KEY_PASSWORD",
                ServiceProof.SECRET,
                URL)
            .anyMatch(EnvSecrets::isOnStandardInput);
    return holdsSecret ? SqlScript.of("") : SqlScript.onStandardInput();
  }

  private ConnectionString target() throws IOException {
    if (url != null) {
      ConnectionString typed = TypedValues.read("URL", url, ConnectionString::parse);
      if (typed.holdsSecret()) {
        output.note(
            "Warning: others on this machine can see a password or key in an argument. Put this URL into REDWIRE_URL.");
      }
      return typed;
    }
    Optional<Secret> set = EnvSecrets.find(URL);
    if (set.isPresent()) {
      return TypedValues.read(URL, set.get().reveal(), ConnectionString::parse);
    }
    if (realmUrl == null && !profile.store().exists()) {
      throw new UsageException(
          "Name the gateway, such as reds://db.example.test, or run `redwire login` first.");
    }
    return new ConnectionString(namedRealm().gateway(), null, null);
  }

  /** One realm's gateway is never sent the token of a login to another. */
  private LoginSettings namedRealm() throws IOException {
    LoginSettings named = RealmOptions.settings(realmUrl, null, profile, network);
    Optional<LoginSettings> login = profile.settingsIfAny();
    if (login.isEmpty() || login.get().realmUrl().equals(named.realmUrl())) {
      return login.isEmpty() ? named : RealmOptions.settings(null, null, profile, network);
    }
    if (EnvSecrets.find("REDWIRE_TOKEN").isEmpty()) {
      throw new UsageException(
          "--realm-url is not the realm of the stored login. Run `redwire login` for it, or name the gateway.");
    }
    return named;
  }
}

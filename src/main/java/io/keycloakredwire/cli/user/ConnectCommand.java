package io.keycloakredwire.cli.user;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.node.ObjectNode;
import io.keycloakredwire.cli.shared.NetworkOptions;
import io.keycloakredwire.cli.shared.Output;
import io.keycloakredwire.cli.shared.Profile;
import io.keycloakredwire.cli.shared.Prompt;
import io.keycloakredwire.cli.shared.Secrets;
import io.keycloakredwire.cli.shared.Table;
import io.keycloakredwire.cli.shared.Typed;
import io.keycloakredwire.client.Connection;
import io.keycloakredwire.client.Connector;
import io.keycloakredwire.client.Credential;
import io.keycloakredwire.client.Endpoint;
import io.keycloakredwire.client.Rows;
import io.keycloakredwire.client.Tls;
import io.keycloakredwire.protocol.AuthMethod;
import io.keycloakredwire.protocol.AuthOk;
import io.keycloakredwire.protocol.Json;
import io.keycloakredwire.protocol.Secret;
import io.keycloakredwire.protocol.Text;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Iterator;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "connect",
    description = {
      "Connect to the database, print who you are, and run a statement.",
      "A user in the URL signs in by SCRAM, with REDWIRE_PASSWORD or a prompt. Otherwise it takes REDWIRE_TOKEN, the client certificate or the stored login, in that order."
    },
    footer = {
      "%nExamples:",
      "  redwire connect reds://db.example.test --sql 'SELECT * FROM notes'",
      "  redwire connect red://acme/alice@127.0.0.1:5050 --json"
    })
public final class ConnectCommand implements Callable<Integer> {
  @Parameters(
      paramLabel = "URL",
      description = "red://[USER@]HOST[:PORT], or reds:// for TLS. USER may be TENANT/NAME.")
  private String url;

  @Option(names = "--sql", paramLabel = "TEXT", description = "The statement to run.")
  private @Nullable String sql;

  @Option(
      names = "--method",
      paramLabel = "NAME",
      completionCandidates = Methods.class,
      description = "One of ${COMPLETION-CANDIDATES}.")
  private @Nullable String methodName;

  @Option(names = "--client-cert", paramLabel = "FILE", description = "A certificate to present.")
  private @Nullable Path certificate;

  @Option(
      names = "--client-key",
      paramLabel = "FILE",
      description =
          "Its key, if that is in another file. REDWIRE_KEY_PASSWORD opens an encrypted one.")
  private @Nullable Path key;

  @Option(
      names = "--query-timeout",
      paramLabel = "SECONDS",
      defaultValue = "60",
      description = "Default: 60.")
  private int queryTimeout;

  @Mixin private Profile profile;
  @Mixin private NetworkOptions network;
  @Mixin private Output output;

  static final class Methods implements Iterable<String> {
    @Override
    public Iterator<String> iterator() {
      return AuthMethod.names(List.of(AuthMethod.values())).iterator();
    }
  }

  @Override
  public Integer call() throws IOException {
    Endpoint endpoint = Typed.read(output, "URL", url, Endpoint::parse);
    Connector connector = connector(endpoint);
    try (Connection connection = connector.open(credential(endpoint))) {
      AuthOk me = connection.accepted();
      ObjectNode json =
          Json.object()
              .put("username", me.username())
              .put("role", me.role().wireName())
              .put("tenant", me.tenant())
              .put("method", connection.method().wireName());
      String who = Output.who(me.username(), me.role().wireName(), me.tenant());
      String greeting = "Connected as " + who + " by " + connection.method().wireName() + ".";
      if (!output.isJson()) {
        output.result(json, greeting);
      }
      if (sql != null) {
        print(json, connection.query(sql));
      } else if (output.isJson()) {
        output.result(json, greeting);
      }
    }
    return 0;
  }

  private void print(ObjectNode json, Rows result) {
    json.set("columns", Json.array(result.columns()));
    json.putArray("rows").addAll(result.rows());
    json.put("affected", result.affected());
    output.result(
        json,
        result.columns().isEmpty()
            ? "OK, " + count(result.affected()) + " affected."
            : Table.of(result.columns(), result.rows())
                + "\n("
                + count(result.rows().size())
                + ")");
  }

  private static String count(long rows) {
    return rows + (rows == 1 ? " row" : " rows");
  }

  private Connector connector(Endpoint endpoint) throws IOException {
    if (queryTimeout < 1) {
      throw output.usage("--query-timeout must be at least 1.");
    }
    Connector connector =
        network.connector(endpoint).withQueryTimeout(Duration.ofSeconds(queryTimeout));
    if (certificate == null) {
      return connector;
    }
    if (!endpoint.tls()) {
      throw output.usage("A client certificate needs a reds:// URL.");
    }
    Secret password = Secrets.findPassword("REDWIRE_KEY_PASSWORD").orElse(null);
    return connector.withTls(
        Tls.presenting(
            certificate, requireNonNullElse(key, certificate), password, network.caFile));
  }

  private Credential credential(Endpoint endpoint) throws IOException {
    Optional<Secret> token = Secrets.find("REDWIRE_TOKEN");
    if (methodName == null) {
      boolean hasPassword = Secrets.findPassword("REDWIRE_PASSWORD").isPresent();
      if (token.isPresent() && !(hasPassword && endpoint.user() != null)) {
        return new Credential.Token(token.get());
      } else if (endpoint.user() != null) {
        return password(endpoint);
      } else if (certificate != null) {
        return new Credential.ClientCertificate();
      }
      return hasPassword ? password(endpoint) : new Credential.Token(profile.token());
    }
    AuthMethod method =
        AuthMethod.of(Text.trimmed(methodName).toLowerCase(Locale.ROOT))
            .orElseThrow(
                () ->
                    output.usage(
                        "--method must be one of " + String.join(", ", new Methods()) + "."));
    if (method == AuthMethod.MTLS && certificate == null) {
      throw output.usage("--method mtls needs --client-cert.");
    }
    return switch (method) {
      case SCRAM -> password(endpoint);
      case BEARER, OAUTH_JWT ->
          new Credential.Token(token.isPresent() ? token.get() : profile.token(), Set.of(method));
      case MTLS -> new Credential.ClientCertificate();
      case ANONYMOUS -> new Credential.Anonymous();
    };
  }

  private Credential password(Endpoint endpoint) throws IOException {
    String user = endpoint.user();
    if (user == null) {
      throw output.usage("A password needs a user in the URL: red://USER@HOST:PORT.");
    }
    return new Credential.Password(user, Prompt.password(output, "REDWIRE_PASSWORD", user));
  }
}

package io.keycloakredwire.cli.user;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import io.keycloakredwire.cli.shared.LoginSettings;
import io.keycloakredwire.cli.shared.NetworkOptions;
import io.keycloakredwire.cli.shared.Output;
import io.keycloakredwire.cli.shared.Profile;
import io.keycloakredwire.cli.shared.RealmOptions;
import io.keycloakredwire.cli.shared.ServiceProof;
import io.keycloakredwire.cli.shared.TypedValues;
import io.keycloakredwire.cli.shared.UsageException;
import io.keycloakredwire.client.Connection;
import io.keycloakredwire.client.Connector;
import io.keycloakredwire.client.Credential;
import io.keycloakredwire.client.Endpoint;
import io.keycloakredwire.client.LocalListener;
import io.keycloakredwire.client.LocalProxy;
import io.keycloakredwire.gateway.net.Address;
import io.keycloakredwire.io.Deadline;
import io.keycloakredwire.io.Faults;
import io.keycloakredwire.protocol.AuthOk;
import io.keycloakredwire.protocol.BaseUrl;
import io.keycloakredwire.protocol.Json;
import io.keycloakredwire.protocol.Text;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

@Command(
    name = "proxy",
    customSynopsis = "redwire proxy [OPTIONS] [URL] [-- COMMAND...]",
    description = {
      "Let programs on this machine connect with no credential. Each connection is signed in as the stored login, or as the service that the options name.",
      "With a command, it sets REDDB_URL, runs the command, and ends with the command's exit code."
    },
    footer = {
      "%nExamples:",
      "  redwire proxy reds://db.example.test --listen 127.0.0.1:5050",
      "  redwire proxy -- python report.py",
      "  redwire proxy --realm-url https://sso.example.test/realms/acme \\",
      "      --client-credentials --assertion-file /var/run/sso/token"
    })
public final class ProxyCommand implements Callable<Integer> {
  private static final String LOOPBACK = "127.0.0.1";

  @Spec private CommandSpec spec;

  @Parameters(
      paramLabel = "URL",
      hideParamSyntax = true,
      description = "The gateway, as red[s]://HOST[:PORT]. Default: the realm's gateway.url.")
  private List<String> words = List.of();

  @Option(
      names = "--listen",
      paramLabel = "HOST:PORT",
      description =
          "A loopback address, which every user of this machine can reach. Default: 127.0.0.1:5050, or any free port for a command.")
  private @Nullable String listen;

  @Option(
      names = "--socket",
      paramLabel = "PATH",
      description = "A Unix socket that only you can open.")
  private @Nullable Path socket;

  @Mixin private RealmOptions realm;
  @Mixin private ServiceOptions service;
  @Mixin private Profile profile;
  @Mixin private NetworkOptions network;
  @Mixin private Output output;

  @Override
  public Integer call() throws IOException, InterruptedException {
    output.atMostOne("--listen", "--socket");
    List<String> command = command();
    Endpoint named = namedGateway(words.subList(0, words.size() - command.size()));
    Path path = output.isTyped("--listen") ? null : socket;
    InetSocketAddress address = path == null ? address(!command.isEmpty()) : null;

    ServiceOptions.SignedIn signedIn = serviceLogin();
    LoginSettings settings = signedIn == null ? profile.settings() : signedIn.target().settings();
    network.reuse(settings);
    Endpoint gateway =
        named != null
            ? named
            : (signedIn == null ? RealmOptions.settings(null, null, profile, network) : settings)
                .gateway();
    LiveLogin login = signedIn == null ? LiveLogin.stored(profile) : LiveLogin.inMemory(signedIn);
    Connector connector = network.connector(gateway);
    AuthOk me;
    try (Connection trial = login.open(connector, Credential.Token::new)) {
      me = trial.accepted();
    }

    ProxyLogin upstream = new ProxyLogin(login, connector, profile, output);
    LocalListener listener =
        path != null ? LocalListener.onSocket(path) : LocalListener.onPort(requireNonNull(address));
    Runtime.getRuntime().addShutdownHook(new Thread(() -> Deadline.abort(listener)));
    try (LocalProxy proxy = new LocalProxy(listener, upstream)) {
      Future<?> serving = proxy.start();
      if (settings.service() == null) {
        upstream.keepFresh();
      }
      if (!command.isEmpty()) {
        return ProxiedCommand.run(command, listener.url());
      }
      announce(listener.url(), gateway, me);
      serving.get();
      return 0;
    } catch (ExecutionException e) {
      throw new IOException(
          "The proxy has stopped. " + Faults.describe(requireNonNullElse(e.getCause(), e)));
    }
  }

  /** The words after the first {@code --}. */
  private List<String> command() {
    List<String> all = spec.commandLine().getParseResult().originalArgs();
    int mark = all.indexOf("--");
    if (mark == all.size() - 1) {
      throw new UsageException("Name a command after --.");
    }
    return mark < 0 ? List.of() : all.subList(mark + 1, all.size());
  }

  private @Nullable Endpoint namedGateway(List<String> urls) {
    if (urls.size() > 1) {
      throw new UsageException("Name one gateway, and put -- before a command.");
    } else if (urls.isEmpty()) {
      return null;
    }
    ConnectionString gateway = TypedValues.read("URL", urls.get(0), ConnectionString::parse);
    if (gateway.endpoint().user() != null || gateway.holdsSecret()) {
      throw new UsageException(
          "The proxy signs in with a login, so leave user, password and key out of the URL.");
    }
    return gateway.endpoint();
  }

  private InetSocketAddress address(boolean forCommand) throws IOException {
    String typed = listen != null ? Text.trimmed(listen) : forCommand ? "0" : "5050";
    Address address =
        TypedValues.read(
            "--listen", typed.replaceFirst("^:?(?=[0-9]+$)", LOOPBACK + ":"), Address::parse);
    if (!BaseUrl.isLoopback(address.host())) {
      throw new UsageException(
          "--listen takes only a loopback address, such as 127.0.0.1:5050, because whoever reaches the proxy acts as you.");
    }
    return address.resolve();
  }

  /** Null where the stored login is to be used. */
  private ServiceOptions.@Nullable SignedIn serviceLogin() throws IOException {
    ServiceProof proof = service.proof(realm, output);
    if (proof != null) {
      return ServiceOptions.signIn(
          RealmOptions.reach(realm.settings(profile, network), null, proof), realm);
    }
    for (String option : List.of("--realm-url", "--client-id", "--signing-key")) {
      if (output.isTyped(option)) {
        throw new UsageException(
            option + " needs --client-credentials. A person runs `redwire login` first.");
      }
    }
    return null;
  }

  private void announce(String url, Endpoint gateway, AuthOk me) {
    output.result(
        Json.object()
            .put("url", url)
            .put("gateway", gateway.toString())
            .put("username", me.username())
            .put("role", me.role().wireName())
            .put("tenant", me.tenant()),
        "Listening on %s. Connections reach %s as %s.".formatted(url, gateway, Output.who(me)));
  }
}

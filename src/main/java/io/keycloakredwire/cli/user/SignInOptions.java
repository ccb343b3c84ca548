package io.keycloakredwire.cli.user;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import io.keycloakredwire.cli.shared.EnvSecrets;
import io.keycloakredwire.cli.shared.LoginSettings;
import io.keycloakredwire.cli.shared.NetworkOptions;
import io.keycloakredwire.cli.shared.Output;
import io.keycloakredwire.cli.shared.Profile;
import io.keycloakredwire.cli.shared.UsageException;
import io.keycloakredwire.cli.user.sql.SqlSession;
import io.keycloakredwire.client.Connector;
import io.keycloakredwire.client.Credential;
import io.keycloakredwire.client.Endpoint;
import io.keycloakredwire.protocol.AuthMethod;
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
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** Which credential {@code connect} presents, and over which TLS. */
final class SignInOptions {
  private static final String PASSWORD = "REDWIRE_PASSWORD";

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

  static final class Methods implements Iterable<String> {
    @Override
    public Iterator<String> iterator() {
      return AuthMethod.names(List.of(AuthMethod.values())).iterator();
    }
  }

  /** Asks a person for the password of this user. */
  interface Prompt {
    Secret ask(String variable, String user) throws IOException;
  }

  /** What opens the first connection and each later one. A password is asked for once, here. */
  SqlSession.Opener opener(
      ConnectionString target,
      Profile profile,
      NetworkOptions network,
      Output output,
      Prompt prompt)
      throws IOException {
    Endpoint endpoint = target.endpoint();
    Optional<Secret> token =
        target.token() == null ? EnvSecrets.find("REDWIRE_TOKEN") : Optional.of(target.token());
    AuthMethod method = methodName == null ? fitting(target, token.isPresent()) : named(methodName);
    check(method, endpoint);
    Function<Secret, Credential> presenting =
        value ->
            methodName == null
                ? new Credential.Token(value)
                : new Credential.Token(value, Set.of(method));
    if (token.isEmpty() && (method == AuthMethod.BEARER || method == AuthMethod.OAUTH_JWT)) {
      network.reuse(profile.settings());
      Connector connector = connector(endpoint, network);
      LiveLogin login = LiveLogin.stored(profile);
      return () -> login.open(connector, presenting);
    }
    loginIfReadable(profile).ifPresent(network::reuseAuthorities);
    Connector connector = connector(endpoint, network);
    Credential credential =
        switch (method) {
          case SCRAM -> {
            String user = requireNonNull(endpoint.user());
            Secret given = target.password();
            yield new Credential.Password(user, given == null ? prompt.ask(PASSWORD, user) : given);
          }
          case BEARER, OAUTH_JWT -> presenting.apply(token.orElseThrow());
          case MTLS -> new Credential.ClientCertificate();
          case ANONYMOUS -> new Credential.Anonymous();
        };
    return () -> connector.open(credential);
  }

  /** A damaged login must not stand in the way of another credential. */
  private static Optional<LoginSettings> loginIfReadable(Profile profile) {
    try {
      return profile.settingsIfAny();
    } catch (IOException damaged) {
      return Optional.empty();
    }
  }

  private AuthMethod fitting(ConnectionString target, boolean hasToken) throws IOException {
    boolean hasPassword =
        target.password() != null || EnvSecrets.findPassword(PASSWORD).isPresent();
    boolean hasUser = target.endpoint().user() != null;
    if (hasToken && !(hasPassword && hasUser)) {
      return AuthMethod.BEARER;
    } else if (hasUser) {
      return AuthMethod.SCRAM;
    } else if (certificate != null) {
      return AuthMethod.MTLS;
    }
    return hasPassword ? AuthMethod.SCRAM : AuthMethod.BEARER;
  }

  private static AuthMethod named(String name) {
    return AuthMethod.of(Text.trimmed(name).toLowerCase(Locale.ROOT))
        .orElseThrow(
            () ->
                new UsageException(
                    "--method must be one of " + String.join(", ", new Methods()) + "."));
  }

  private void check(AuthMethod method, Endpoint endpoint) {
    if (queryTimeout < 1) {
      throw new UsageException("--query-timeout must be at least 1.");
    } else if (certificate != null && !endpoint.tls()) {
      throw new UsageException("A client certificate needs a reds:// URL.");
    } else if (method == AuthMethod.MTLS && certificate == null) {
      throw new UsageException("--method mtls needs --client-cert.");
    } else if (method == AuthMethod.SCRAM && endpoint.user() == null) {
      throw new UsageException("A password needs a user in the URL: red://USER@HOST:PORT.");
    }
  }

  private Connector connector(Endpoint endpoint, NetworkOptions network) throws IOException {
    Connector connector =
        network.connector(endpoint).withQueryTimeout(Duration.ofSeconds(queryTimeout));
    if (certificate == null) {
      return connector;
    }
    Secret password = EnvSecrets.findPassword("REDWIRE_KEY_PASSWORD").orElse(null);
    return connector.withTls(
        network.presenting(certificate, requireNonNullElse(key, certificate), password));
  }
}

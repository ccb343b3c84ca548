package io.keycloakredwire.cli.user;

import static java.util.Objects.requireNonNull;

import io.keycloakredwire.cli.shared.EnvSecrets;
import io.keycloakredwire.cli.shared.LoginSettings;
import io.keycloakredwire.cli.shared.Output;
import io.keycloakredwire.cli.shared.RealmOptions;
import io.keycloakredwire.cli.shared.ServiceProof;
import io.keycloakredwire.cli.shared.UsageException;
import io.keycloakredwire.client.Tokens;
import io.keycloakredwire.protocol.Text;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** How a service proves who it is, for {@code login} and {@code proxy}. */
final class ServiceOptions {
  @Option(
      names = "--client-credentials",
      description =
          "Sign in as the service --client-id, with REDWIRE_CLIENT_SECRET or --signing-key, or as the service of --assertion-file.")
  private boolean chosen;

  @Option(
      names = "--signing-key",
      paramLabel = "FILE",
      description = "The service's key, RSA or EC, for a signed JWT.")
  private @Nullable Path signingKey;

  @Option(
      names = "--signing-key-id",
      paramLabel = "ID",
      description = "Its kid, where the client has several keys.")
  private @Nullable String signingKeyId;

  @Option(
      names = "--assertion-file",
      paramLabel = "FILE",
      description =
          "Another issuer's JWT, such as a Kubernetes service account's token. It is read again for each sign-in.")
  private @Nullable Path assertionFile;

  /** A service that has signed in. */
  record SignedIn(RealmOptions.Target target, Tokens tokens) {}

  boolean isChosen() {
    return chosen;
  }

  /** Null unless the options ask for a service. */
  @Nullable ServiceProof proof(RealmOptions realm, Output output) throws IOException {
    output.atMostOne("--signing-key", "--assertion-file");
    if (!chosen) {
      if (output.isTyped("--assertion-file")) {
        throw new UsageException("--assertion-file needs --client-credentials.");
      }
      return null;
    }
    if (assertionFile != null && !output.isTyped("--signing-key")) {
      return new ServiceProof(null, null, null, assertionFile);
    }
    if (!realm.namesClient()) {
      throw new UsageException("--client-credentials needs --client-id.");
    }
    if (signingKey != null) {
      return new ServiceProof(null, signingKey, signingKeyId, null);
    }
    if (EnvSecrets.find(ServiceProof.SECRET).isEmpty()) {
      throw new UsageException(
          "Set %s or %s_FILE, or name a key with --signing-key or a JWT with --assertion-file."
              .formatted(ServiceProof.SECRET, ServiceProof.SECRET));
    }
    Path file = EnvSecrets.file(ServiceProof.SECRET).filter(Files::isRegularFile).orElse(null);
    return new ServiceProof(file, null, null, null);
  }

  /** An assertion picks its client by itself, which must be the one that was named, if any was. */
  static SignedIn signIn(RealmOptions.Target target, RealmOptions realm) throws IOException {
    LoginSettings settings = target.settings();
    Tokens tokens = target.client().clientCredentials(settings.options());
    String client = UnverifiedClaims.of(tokens.accessToken()).text("azp");
    if (client == null || requireNonNull(settings.service()).assertionFile() == null) {
      return new SignedIn(target, tokens);
    }
    if (realm.namesClient() && !client.equals(settings.clientId())) {
      throw new IOException(
          "The assertion stands for the client %s, not for %s."
              .formatted(Text.printable(client), Text.printable(settings.clientId())));
    }
    return new SignedIn(
        new RealmOptions.Target(
            target.realm(), target.configuration(), settings.withClientId(client)),
        tokens);
  }
}

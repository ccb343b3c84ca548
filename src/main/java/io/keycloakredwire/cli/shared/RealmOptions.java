package io.keycloakredwire.cli.shared;

import io.keycloakredwire.client.OAuthClient;
import io.keycloakredwire.client.Realm;
import io.keycloakredwire.protocol.BaseUrl;
import io.keycloakredwire.protocol.RealmConfiguration;
import io.keycloakredwire.protocol.Text;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The realm and client to sign in to: those named, or else those of the stored login. */
public final class RealmOptions {
  @Option(
      names = "--realm-url",
      paramLabel = "URL",
      description = "Such as https://sso.example.test/realms/acme. Default: the stored login's.")
  private @Nullable String realmUrl;

  @Option(
      names = "--client-id",
      paramLabel = "ID",
      description = "The OAuth client. Default: the realm's, redwire-cli.")
  private @Nullable String clientId;

  /** A realm that answered, its RedWire settings, and how it was reached. */
  public record Target(Realm realm, RealmConfiguration configuration, LoginSettings settings) {
    public OAuthClient client() throws IOException {
      return settings.client(realm);
    }
  }

  public boolean namesClient() {
    return clientId != null && !Text.trimmed(clientId).isEmpty();
  }

  /** How to reach the realm. The client's id is empty where the realm is to name it. */
  public LoginSettings settings(Profile profile, NetworkOptions network) throws IOException {
    return settings(realmUrl, clientId, profile, network);
  }

  public static LoginSettings settings(
      @Nullable String realmUrl, @Nullable String clientId, Profile profile, NetworkOptions network)
      throws IOException {
    Optional<LoginSettings> stored = profile.settingsIfAny();
    String id = clientId == null ? "" : Text.trimmed(clientId);
    if (realmUrl != null) {
      String url = TypedValues.read("--realm-url", realmUrl, BaseUrl::realm).toString();
      Optional<Path> known =
          stored.filter(s -> s.realmUrl().equals(url)).map(LoginSettings::caFile);
      Path caFile =
          network.caFile != null ? network.caFile : known.filter(Files::exists).orElse(null);
      return new LoginSettings(url, id, caFile, network.allowsPlaintext(), null, null);
    }
    LoginSettings last =
        stored.orElseThrow(() -> new UsageException("Name the realm with --realm-url URL."));
    return new LoginSettings(
        last.realmUrl(),
        id.isEmpty() && last.service() == null ? last.clientId() : id,
        network.caFile == null ? last.caFile() : network.caFile,
        network.allowPlaintext || last.allowPlaintext(),
        last.tenant(),
        null);
  }

  public static Target reach(
      LoginSettings wanted, @Nullable String tenant, @Nullable ServiceProof service)
      throws IOException {
    Realm realm = wanted.realm();
    RealmConfiguration configuration = realm.configuration();
    LoginSettings settings =
        new LoginSettings(
            realm.url().toString(),
            wanted.clientId().isEmpty() ? configuration.cliClientId() : wanted.clientId(),
            wanted.caFile(),
            wanted.allowPlaintext(),
            tenant == null ? wanted.tenant() : tenant,
            service);
    return new Target(realm, configuration, settings);
  }
}

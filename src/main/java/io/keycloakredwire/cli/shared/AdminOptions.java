package io.keycloakredwire.cli.shared;

import io.keycloakredwire.client.WebClient;
import io.keycloakredwire.protocol.Text;
import java.io.IOException;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** The realm that an admin's command works on: the one named, or else that of the stored login. */
public final class AdminOptions {
  @Option(names = "--server", paramLabel = "URL", description = "Keycloak's URL, without /realms.")
  private @Nullable String server;

  @Option(names = "--realm", paramLabel = "NAME", description = "The realm.")
  private @Nullable String realm;

  @Option(
      names = "--realm-url",
      paramLabel = "URL",
      description = "In place of the two. Default: the stored login's.")
  private @Nullable String realmUrl;

  @Mixin private AdminLogin login;
  @Mixin private Profile profile;
  @Mixin private NetworkOptions network;

  public AdminApi signIn(Output output) throws IOException {
    if (server != null && realm != null) {
      WebClient web = network.web();
      String base = AdminLogin.server(server);
      String path = "/admin/realms/" + WebClient.segment(Text.trimmed(realm));
      return new AdminApi(web, base + path, login.token(web, base, output));
    }
    if (server != null
        || realm != null
        || (realmUrl == null && profile.settingsIfAny().isEmpty())) {
      throw new UsageException("Name the realm with --server and --realm, or with --realm-url.");
    }
    return login.signIn(RealmOptions.settings(realmUrl, null, profile, network), output);
  }
}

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
      return signIn(
          network.web(),
          AdminLogin.server(server, output),
          WebClient.segment(Text.trimmed(realm)),
          output);
    }
    if (server != null
        || realm != null
        || (realmUrl == null && profile.settingsIfAny().isEmpty())) {
      throw output.usage("Name the realm with --server and --realm, or with --realm-url.");
    }
    LoginSettings settings = RealmOptions.settings(realmUrl, null, profile, network, output);
    String url = settings.realmUrl();
    int at = url.lastIndexOf("/realms/");
    return signIn(
        new WebClient(settings.caFile(), settings.allowPlaintext()),
        url.substring(0, at),
        url.substring(at + "/realms/".length()),
        output);
  }

  private AdminApi signIn(WebClient web, String base, String segment, Output output)
      throws IOException {
    return new AdminApi(web, base + "/admin/realms/" + segment, login.token(web, base, output));
  }
}

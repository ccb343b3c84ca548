package io.keycloakredwire.cli.admin;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.keycloakredwire.cli.shared.AdminLogin;
import io.keycloakredwire.cli.shared.NetworkOptions;
import io.keycloakredwire.cli.shared.Output;
import io.keycloakredwire.cli.shared.UsageException;
import io.keycloakredwire.client.PrivateFile;
import io.keycloakredwire.client.WebClient;
import io.keycloakredwire.protocol.Json;
import io.keycloakredwire.protocol.Secret;
import io.keycloakredwire.protocol.Text;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.StringJoiner;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "setup",
    description = {
      "Enable RedWire in a realm, and change its settings.",
      AdminLogin.HELP + " Running it again is safe."
    },
    footer = {
      "%nExamples:",
      "  redwire setup --server https://sso.example.test --realm acme \\",
      "      --gateway-secret-file gateway.secret",
      "  redwire setup --server https://sso.example.test --realm acme key.max-days=30"
    })
public final class SetupCommand implements Callable<Integer> {
  private static final String GATEWAY_CLIENT = "redwire-gateway";

  @Option(
      names = "--server",
      required = true,
      paramLabel = "URL",
      description = "Keycloak's URL, without /realms.")
  private String server;

  @Option(
      names = "--realm",
      required = true,
      paramLabel = "NAME",
      description = "The realm, which must exist.")
  private String realm;

  @Mixin private AdminLogin login;

  @Option(
      names = "--gateway-secret-file",
      paramLabel = "FILE",
      description = "Write the secret of the client redwire-gateway here, with mode 0600.")
  private @Nullable Path secretFile;

  @Parameters(
      paramLabel = "KEY=VALUE",
      description = "Settings. An empty value restores the default.")
  private List<String> settings = new ArrayList<>();

  @Mixin private NetworkOptions network;
  @Mixin private Output output;

  @Override
  public Integer call() throws IOException {
    String base = AdminLogin.server(server);
    ObjectNode changes = changes();
    String name = WebClient.segment(Text.trimmed(realm));
    WebClient web = network.web();
    Secret token = login.token(web, base, output);
    String admin = base + "/admin/realms/" + name;
    WebClient.Answer answer = web.call("PUT", admin + "/redwire", token, changes);
    if (!answer.succeeded()) {
      AdminLogin.requireKeycloak(answer);
      throw explain(answer, web.call("GET", admin, token, null).status() == 404);
    }
    JsonNode now = answer.json();
    String realmUrl = base + "/realms/" + name;
    boolean enabled = now.path("enabled").asBoolean();
    StringJoiner text = new StringJoiner("\n");
    text.add("RedWire is " + (enabled ? "enabled" : "disabled") + " in " + realmUrl);
    now.properties()
        .forEach(s -> text.add(Text.printable("  " + s.getKey() + "=" + s.getValue().asText())));
    ObjectNode json = Json.object().put("realm_url", realmUrl).set("settings", now);
    if (secretFile != null) {
      PrivateFile.write(secretFile, gatewaySecret(web, admin, token) + "\n");
      text.add(
          "The gateway's secret is in " + secretFile + "; name it in REDWIRE_CLIENT_SECRET_FILE.");
      json.put("gateway_secret_file", secretFile.toString());
    }
    output.result(json, text.toString());
    return 0;
  }

  private ObjectNode changes() {
    ObjectNode changes = Json.object().put("enabled", "true");
    for (String setting : settings) {
      int at = setting.indexOf('=');
      if (at < 1) {
        throw new UsageException("A setting is KEY=VALUE, such as tenant.name=acme.");
      }
      changes.put(
          Text.trimmed(setting.substring(0, at)).replaceFirst("^redwire\\.", ""),
          Text.trimmed(setting.substring(at + 1)));
    }
    return changes;
  }

  private IOException explain(WebClient.Answer answer, boolean realmMissing) {
    if (realmMissing) {
      return new IOException("Keycloak has no realm " + Text.quoted(realm) + ". Create it first.");
    }
    return new IOException(
        switch (answer.status()) {
          case 404, 405 ->
              "Keycloak does not have the provider JAR. Copy keycloak-redwire.jar into its providers folder and restart it. If it is there, see Keycloak's log for 'RedWire is off'.";
          case 401, 403 ->
              "The admin may not manage this realm (it takes the role manage-realm): "
                  + answer.problem();
          default -> "Nothing was changed: " + answer.problem();
        });
  }

  private static String gatewaySecret(WebClient web, String admin, Secret token)
      throws IOException {
    WebClient.Answer clients =
        web.call("GET", admin + "/clients?clientId=" + GATEWAY_CLIENT, token, null);
    String secret = clients.succeeded() ? clients.json().path(0).path("secret").asText("") : "";
    if (secret.matches("\\**")) {
      throw new IOException(
          "The settings are saved, but the secret of the client "
              + GATEWAY_CLIENT
              + " cannot be read. The realm must be enabled, and the admin needs the role manage-clients.");
    }
    return secret;
  }
}

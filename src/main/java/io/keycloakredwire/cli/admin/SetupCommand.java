package io.keycloakredwire.cli.admin;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.keycloakredwire.cli.shared.NetworkOptions;
import io.keycloakredwire.cli.shared.Output;
import io.keycloakredwire.cli.shared.Prompt;
import io.keycloakredwire.cli.shared.Secrets;
import io.keycloakredwire.cli.shared.Typed;
import io.keycloakredwire.client.PrivateFile;
import io.keycloakredwire.client.WebClient;
import io.keycloakredwire.protocol.BaseUrl;
import io.keycloakredwire.protocol.Json;
import io.keycloakredwire.protocol.Secret;
import io.keycloakredwire.protocol.Text;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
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
      "It signs in as an admin with REDWIRE_ADMIN_PASSWORD (or a prompt), REDWIRE_ADMIN_CLIENT_SECRET or REDWIRE_ADMIN_TOKEN. Running it again is safe."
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

  @Option(
      names = "--admin-user",
      paramLabel = "NAME",
      defaultValue = "admin",
      description = "Default: admin.")
  private String adminUser;

  @Option(
      names = "--admin-realm",
      paramLabel = "NAME",
      defaultValue = "master",
      description = "The admin's own realm. Default: master.")
  private String adminRealm;

  @Option(
      names = "--admin-client-id",
      paramLabel = "ID",
      defaultValue = "admin-cli",
      description = "Default: admin-cli.")
  private String adminClientId;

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
    String base = Typed.read(output, "--server", server, BaseUrl::parse).toString();
    if (base.matches(".*/realms/[^/]+")) {
      throw output.usage(
          "Invalid --server: leave out /realms/NAME, and name the realm with --realm.");
    }
    ObjectNode changes = changes();
    String name = WebClient.segment(Text.trimmed(realm));
    WebClient web = network.web();
    Optional<Secret> given = Secrets.find("REDWIRE_ADMIN_TOKEN");
    Secret token = given.isPresent() ? given.get() : signIn(web, base);
    String admin = base + "/admin/realms/" + name;
    WebClient.Answer answer = web.call("PUT", admin + "/redwire", token, changes);
    if (!answer.succeeded()) {
      requireKeycloak(answer);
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
        throw output.usage("A setting is KEY=VALUE, such as tenant.name=acme.");
      }
      changes.put(
          Text.trimmed(setting.substring(0, at)).replaceFirst("^redwire\\.", ""),
          Text.trimmed(setting.substring(at + 1)));
    }
    return changes;
  }

  /** Without discovery: an admin often reaches Keycloak by a name that is not its public one. */
  private Secret signIn(WebClient web, String base) throws IOException {
    Map<String, String> form = new HashMap<>(Map.of("client_id", adminClientId));
    Optional<Secret> clientSecret = Secrets.find("REDWIRE_ADMIN_CLIENT_SECRET");
    if (clientSecret.isPresent()) {
      form.put("grant_type", "client_credentials");
      form.put("client_secret", clientSecret.get().reveal());
    } else {
      form.put("grant_type", "password");
      form.put("username", adminUser);
      form.put("password", Prompt.password(output, "REDWIRE_ADMIN_PASSWORD", adminUser).reveal());
    }
    String home = base + "/realms/" + WebClient.segment(adminRealm);
    WebClient.Answer answer = web.postForm(home + "/protocol/openid-connect/token", form);
    if (answer.status() == 404) {
      throw new IOException(
          "There is no realm at "
              + home
              + ", which answered "
              + answer.problem()
              + " Check --server and --admin-realm.");
    }
    if (!answer.succeeded()) {
      requireKeycloak(answer);
      throw new IOException(
          "Keycloak refused the admin's login: "
              + answer.problem()
              + " Check the password, --admin-user and --admin-realm.");
    }
    return new Secret(answer.json().path("access_token").asText());
  }

  /** Keycloak's errors are JSON. A proxy's page must not be blamed on the admin or the JAR. */
  private static void requireKeycloak(WebClient.Answer failure) throws IOException {
    if (failure.status() > 500 || (failure.error().isEmpty() && !failure.body().isEmpty())) {
      throw new IOException(
          failure.url()
              + " answered "
              + failure.problem()
              + " Check that Keycloak is up, and that no proxy blocks this path. --server may be an inner URL.");
    }
  }

  private IOException explain(WebClient.Answer answer, boolean realmMissing) {
    if (realmMissing) {
      return new IOException(
          "Keycloak has no realm '" + Text.printable(realm) + "'. Create it first.");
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

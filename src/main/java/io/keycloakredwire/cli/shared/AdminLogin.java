package io.keycloakredwire.cli.shared;

import io.keycloakredwire.client.WebClient;
import io.keycloakredwire.protocol.BaseUrl;
import io.keycloakredwire.protocol.Secret;
import java.io.IOException;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import picocli.CommandLine.Option;

/** How a command signs in as an admin of Keycloak. */
public final class AdminLogin {
  public static final String HELP =
      "It signs in as an admin with REDWIRE_ADMIN_PASSWORD (or a prompt), REDWIRE_ADMIN_CLIENT_SECRET or REDWIRE_ADMIN_TOKEN.";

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

  /** Reads the value of {@code --server}. */
  public static String server(String server) {
    String base = TypedValues.read("--server", server, BaseUrl::parse).toString();
    if (base.matches(".*/realms/[^/]+")) {
      throw new UsageException(
          "Invalid --server: leave out /realms/NAME, and name the realm with --realm.");
    }
    return base;
  }

  public Secret token(WebClient web, String base, Output output) throws IOException {
    Optional<Secret> given = EnvSecrets.find("REDWIRE_ADMIN_TOKEN");
    return given.isPresent() ? given.get() : signIn(web, base, output);
  }

  /** Signs in at the server of a realm's URL. */
  public AdminApi signIn(LoginSettings realm, Output output) throws IOException {
    int at = realm.realmUrl().lastIndexOf("/realms/");
    String base = realm.realmUrl().substring(0, at);
    WebClient web = realm.web();
    return new AdminApi(
        web, base + "/admin" + realm.realmUrl().substring(at), token(web, base, output));
  }

  /** Without discovery: an admin often reaches Keycloak by a name that is not its public one. */
  private Secret signIn(WebClient web, String base, Output output) throws IOException {
    Map<String, String> form = new HashMap<>(Map.of("client_id", adminClientId));
    Optional<Secret> clientSecret = EnvSecrets.find("REDWIRE_ADMIN_CLIENT_SECRET");
    if (clientSecret.isPresent()) {
      form.put("grant_type", "client_credentials");
      form.put("client_secret", clientSecret.get().reveal());
    } else {
      form.put("grant_type", "password");
      form.put("username", adminUser);
      form.put(
          "password",
          PasswordPrompt.password(output, "REDWIRE_ADMIN_PASSWORD", adminUser).reveal());
    }
    String home = base + "/realms/" + WebClient.segment(adminRealm);
    WebClient.Answer answer = web.postForm(home + "/protocol/openid-connect/token", form);
    if (answer.status() == 404) {
      throw new IOException(
          "There is no realm at %s, which answered %s Check --server and --admin-realm."
              .formatted(home, answer.problem()));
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
  public static void requireKeycloak(WebClient.Answer failure) throws IOException {
    if (failure.status() > 500 || (failure.error().isEmpty() && !failure.body().isEmpty())) {
      throw new IOException(
          failure.url()
              + " answered "
              + failure.problem()
              + " Check that Keycloak is up, and that no proxy blocks this path. --server may be an inner URL.");
    }
  }
}

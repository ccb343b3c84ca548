package io.keycloakredwire.cli.operator;

import com.fasterxml.jackson.databind.JsonNode;
import io.keycloakredwire.cli.shared.NetworkOptions;
import io.keycloakredwire.cli.shared.Secrets;
import io.keycloakredwire.client.Connection;
import io.keycloakredwire.client.Credential;
import io.keycloakredwire.client.Endpoint;
import io.keycloakredwire.client.RefusedException;
import io.keycloakredwire.client.WebClient;
import io.keycloakredwire.gateway.upstream.AccountName;
import io.keycloakredwire.gateway.upstream.EngineException;
import io.keycloakredwire.protocol.Identity;
import io.keycloakredwire.protocol.Secret;
import io.keycloakredwire.protocol.Text;
import java.io.IOException;
import java.net.URI;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The links that {@code doctor} checks behind the realm. They change nothing but as any connection
 * does.
 */
final class DatabaseChecks {
  private static final String BASE_POLICY = "redwire";
  private static final String NEEDS_USER = "It takes a login and --gateway.";

  private final NetworkOptions network;
  private final @Nullable Endpoint gateway;
  private final @Nullable URI engineHttp;
  private @Nullable IOException engineFault;

  DatabaseChecks(NetworkOptions network, @Nullable Endpoint gateway, @Nullable URI engineHttp) {
    this.network = network;
    this.gateway = gateway;
    this.engineHttp = engineHttp;
  }

  Finding gateway(RealmChecks.@Nullable User user) throws IOException {
    if (gateway == null) {
      return Finding.skipped("Name it with --gateway red[s]://HOST:PORT.");
    }
    Credential credential =
        user == null ? new Credential.Anonymous() : new Credential.Token(user.token());
    try (Connection connection = network.connector(gateway).open(credential)) {
      return Finding.ok(
          gateway + " accepts " + Text.printable(connection.accepted().username()) + ".");
    } catch (RefusedException e) {
      String reason = String.valueOf(e.getMessage());
      if (user == null) {
        return Finding.ok(gateway + " speaks RedWire.");
      } else if (isAboutTheEngine(reason)) {
        engineFault = e;
        return Finding.ok(gateway + " answers.");
      }
      throw new IOException(
          reason
              + ". The realm accepts this token, so check the gateway's --realm-url and secret, and the realm's 'methods'."
              + " The gateway's log names the cause.",
          e);
    }
  }

  static boolean isAboutTheEngine(String refusal) {
    return Stream.of(EngineException.Kind.values())
        .anyMatch(kind -> refusal.endsWith(kind.reason()));
  }

  Finding engine(RealmChecks.@Nullable User user) throws IOException {
    if (gateway == null || user == null) {
      return Finding.skipped(NEEDS_USER);
    }
    String fix =
        ". Check that the engine runs, and the gateway's --engine, --engine-http and REDWIRE_ENGINE_TOKEN.";
    if (engineFault != null) {
      String reason = String.valueOf(engineFault.getMessage());
      throw new IOException(
          reason
              + (reason.endsWith(EngineException.Kind.ENGINE_UNAVAILABLE.reason())
                  ? fix
                  : ". The gateway's log says what to change."),
          engineFault);
    }
    try (Connection connection =
        network.connector(gateway).open(new Credential.Token(user.token()))) {
      List<JsonNode> rows = connection.query("SELECT CURRENT_USER() AS name").rows();
      String name = rows.isEmpty() ? "" : rows.get(0).path("name").asText("");
      if (!name.contains(user.identity().username())) {
        throw new IOException(
            "The engine does not run queries as "
                + Text.printable(user.identity().username())
                + ". Start it with --require-auth, in a release after 1.23.2.");
      }
      return Finding.ok("It runs queries as " + Text.printable(name) + ".");
    } catch (RefusedException e) {
      throw new IOException(String.valueOf(e.getMessage()).replaceFirst("\\.$", "") + fix, e);
    }
  }

  Finding policies(RealmChecks.@Nullable User user) throws IOException {
    Optional<Secret> token = Secrets.find("REDWIRE_ENGINE_TOKEN");
    if (engineHttp == null || token.isEmpty()) {
      return Finding.skipped("It takes --engine-http and REDWIRE_ENGINE_TOKEN.");
    }
    WebClient web = network.web();
    Set<String> policies = ids(web, token.get(), "/admin/policies");
    if (!policies.contains(BASE_POLICY)) {
      if (!policies.isEmpty()) {
        throw new IOException(
            "The engine has no policy 'redwire', so users can do nothing. "
                + howToAttach(BASE_POLICY));
      }
      return Finding.ok("The engine has no policies, so roles alone decide.");
    }
    if (user == null || gateway == null) {
      return Finding.skipped(
          "The policy 'redwire' exists. To see that it reaches a user, log in and add --gateway.");
    }
    Identity identity = user.identity();
    String account = AccountName.of(identity).pathSegment().orElse("");
    // The engine does not decode its paths, so only a name that needs no encoding can be asked for.
    if (!account.matches("[\\w.@+:-]+")) {
      return Finding.skipped(
          "The policy 'redwire' exists. Log in as a user with a plain ASCII name to see that it applies.");
    }
    Set<String> held = ids(web, token.get(), "/admin/users/" + account + "/effective-permissions");
    List<String> due =
        Stream.concat(
                Stream.of(BASE_POLICY),
                identity.groups().stream().map(group -> BASE_POLICY + "-" + group))
            .filter(policies::contains)
            .toList();
    for (String policy : due) {
      if (!held.contains(policy)) {
        throw new IOException(
            "The policy '" + policy + "' does not reach " + account + ". " + howToAttach(policy));
      }
    }
    return Finding.ok(account + " holds " + Text.printable(String.join(", ", due)) + ".");
  }

  private Set<String> ids(WebClient web, Secret token, String path) throws IOException {
    WebClient.Answer answer = web.call("GET", engineHttp + path, token, null);
    if (answer.status() == 401 || answer.status() == 403) {
      throw new IOException(
          "The engine refuses REDWIRE_ENGINE_TOKEN. Set it to the engine's RED_ADMIN_TOKEN.");
    }
    return Set.copyOf(answer.json().findValuesAsText("id"));
  }

  private static String howToAttach(String policy) {
    return "As the engine's admin, create the policy if it is missing, and run: ATTACH POLICY '%1$s' TO GROUP \"%1$s\""
        .formatted(Text.printable(policy));
  }
}

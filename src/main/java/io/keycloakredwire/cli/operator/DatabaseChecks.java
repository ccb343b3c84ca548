package io.keycloakredwire.cli.operator;

import com.fasterxml.jackson.databind.JsonNode;
import io.keycloakredwire.cli.shared.NetworkOptions;
import io.keycloakredwire.client.Connection;
import io.keycloakredwire.client.Credential;
import io.keycloakredwire.client.Endpoint;
import io.keycloakredwire.client.RefusedException;
import io.keycloakredwire.gateway.upstream.accounts.AccountName;
import io.keycloakredwire.gateway.upstream.link.EngineException;
import io.keycloakredwire.protocol.Text;
import java.io.IOException;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The links that {@code doctor} checks behind the realm. They change nothing but as any connection
 * does.
 */
final class DatabaseChecks {
  private static final String NEEDS_USER = "It takes a login and --gateway.";

  private final NetworkOptions network;
  private final @Nullable Endpoint gateway;
  private @Nullable IOException engineFault;

  DatabaseChecks(NetworkOptions network, @Nullable Endpoint gateway) {
    this.network = network;
    this.gateway = gateway;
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
                  : ". The gateway's log says what to change, as does doctor with --engine-http."),
          engineFault);
    }
    try (Connection connection =
        network.connector(gateway).open(new Credential.Token(user.token()))) {
      List<JsonNode> rows = connection.query("SELECT CURRENT_USER() AS name").rows();
      String name = rows.isEmpty() ? "" : rows.get(0).path("name").asText("");
      if (!new AccountName("", null, name).username().contains(user.identity().username())) {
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

  /** Whether the gateway has refused the user because the engine waits to be mended. */
  boolean foundEngineUnguarded() {
    return engineFault != null
        && String.valueOf(engineFault.getMessage())
            .endsWith(EngineException.Kind.ENGINE_UNGUARDED.reason());
  }
}

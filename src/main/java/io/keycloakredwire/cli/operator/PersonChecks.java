package io.keycloakredwire.cli.operator;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import io.keycloakredwire.cli.shared.AdminApi;
import io.keycloakredwire.cli.shared.AdminLogin;
import io.keycloakredwire.cli.shared.DatabaseRoles;
import io.keycloakredwire.cli.shared.EnvSecrets;
import io.keycloakredwire.cli.shared.LoginSettings;
import io.keycloakredwire.cli.shared.Output;
import io.keycloakredwire.client.WebClient;
import io.keycloakredwire.protocol.AuthMethod;
import io.keycloakredwire.protocol.Cause;
import io.keycloakredwire.protocol.Identity;
import io.keycloakredwire.protocol.Json;
import io.keycloakredwire.protocol.MalformedException;
import io.keycloakredwire.protocol.TableRights;
import io.keycloakredwire.protocol.Text;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** The links that {@code doctor --user} checks in the realm, as an admin. */
final class PersonChecks {
  private static final List<String> ADMIN_SECRETS =
      List.of("REDWIRE_ADMIN_TOKEN", "REDWIRE_ADMIN_CLIENT_SECRET", "REDWIRE_ADMIN_PASSWORD");

  @Option(
      names = "--user",
      paramLabel = "NAME",
      description =
          "Follow this user, or TENANT/NAME, in place of your own login. " + AdminLogin.HELP)
  private @Nullable String name;

  @Mixin private AdminLogin login;

  private @Nullable AdminApi admin;
  private @Nullable DatabaseRoles roles;
  private JsonNode explanation = Json.object();
  private @Nullable Identity identity;

  boolean isAsked() {
    return name != null;
  }

  /** Known once {@link #access} has passed. */
  Identity identity() {
    return requireNonNull(identity);
  }

  Finding user(LoginSettings realm, Output output) throws IOException {
    AdminApi api = login.signIn(realm, output);
    admin = api;
    String typed = Text.trimmed(requireNonNull(name));
    String tenant = "";
    Optional<JsonNode> found = find(api, typed);
    if (found.isEmpty() && typed.indexOf('/') > 0) {
      tenant = "?tenant=" + WebClient.segment(typed.substring(0, typed.indexOf('/')));
      found = find(api, typed.substring(typed.indexOf('/') + 1));
    }
    String advice = ". Check the name under Users in the admin console.";
    JsonNode user =
        found.orElseThrow(
            () -> new IOException("The realm has no user " + Text.quoted(typed) + advice));
    String id = WebClient.segment(user.path("id").asText());
    explanation = api.get("/redwire/users/" + id + "/explain" + tenant);
    return Finding.ok(Text.printable(user.path("username").asText()) + " is in the realm.");
  }

  Finding access() throws IOException {
    if (!explanation.hasNonNull("identity")) {
      JsonNode refusal =
          explanation
              .path("methods")
              .valueStream()
              .filter(method -> !isOff(method))
              .findFirst()
              .orElse(explanation.path("methods").path(AuthMethod.BEARER.wireName()));
      throw new IOException(describe(refusal) + advice(refusal.path("cause").asText()));
    }
    try {
      identity = Identity.fromJson(explanation.get("identity"));
    } catch (MalformedException e) {
      throw new IOException("The realm's answer has no identity: " + e.getMessage(), e);
    }
    return Finding.ok(
        Output.who(identity.username(), identity.role().wireName(), identity.tenant())
            + (identity.groups().isEmpty()
                ? " is in no database group."
                : " is in " + Text.printable(String.join(", ", identity.groups())) + "."));
  }

  Finding methods() throws IOException {
    List<String> working = new ArrayList<>();
    StringBuilder others = new StringBuilder();
    for (Map.Entry<String, JsonNode> method : explanation.path("methods").properties()) {
      if (method.getValue().path("works").asBoolean()) {
        working.add(Text.printable(method.getKey()));
      } else if (!isOff(method.getValue())) {
        others.append(
            " Not by " + Text.printable(method.getKey()) + ": " + describe(method.getValue()));
      }
    }
    if (working.isEmpty()) {
      throw new IOException(
          "No method works for them."
              + others
              + " Mend that, or add a method to the setting 'methods'.");
    }
    return Finding.ok("They can connect by " + String.join(", ", working) + "." + others);
  }

  /** The tables that the realm opens. */
  TableRights rights() throws IOException {
    return roles(requireNonNull(admin)).rights();
  }

  /**
   * All roles of the client {@code redwire}, if an admin is signed in or needs no prompt for it.
   */
  Set<String> roleNames(LoginSettings realm, Output output) throws IOException {
    for (String variable : ADMIN_SECRETS) {
      if (admin == null && !isAsked() && EnvSecrets.find(variable).isPresent()) {
        admin = login.signIn(realm, output);
      }
    }
    return admin == null ? Set.of() : roles(admin).names();
  }

  private DatabaseRoles roles(AdminApi api) throws IOException {
    if (roles == null) {
      roles = new DatabaseRoles(api);
    }
    return roles;
  }

  /** By user name, or else by e-mail address. Keycloak keeps both in lower case. */
  private static Optional<JsonNode> find(AdminApi api, String typed) throws IOException {
    for (String field : typed.isBlank() ? List.<String>of() : List.of("username", "email")) {
      JsonNode found = api.get("/users?exact=true&max=2&" + field + "=" + WebClient.segment(typed));
      if (found.size() == 1 && found.get(0).path(field).asText().equalsIgnoreCase(typed)) {
        return Optional.of(found.get(0));
      }
    }
    return Optional.empty();
  }

  private static boolean isOff(JsonNode method) {
    return method.path("cause").asText().equals(Cause.METHOD_DISABLED.wireName());
  }

  private static String describe(JsonNode method) {
    return Text.printable(
        method.path("description").asText().replaceFirst("\\.$", "")
            + " ("
            + method.path("cause").asText()
            + ").");
  }

  private String advice(String cause) {
    String tenants =
        Text.printable(
            explanation
                .path("tenants")
                .valueStream()
                .map(JsonNode::asText)
                .collect(Collectors.joining(", ")));
    return switch (cause) {
      case "no_role" -> " Give one to them or their group, under Role mapping.";
      case "user_disabled" -> " Enable them under Users.";
      case "user_locked" -> " Unlock them under Users, or wait.";
      case "no_tenant" -> " The setting 'tenant.source' says where it must come from.";
      case "ambiguous_tenant", "wrong_tenant" ->
          " Give --user TENANT/NAME with one of: " + tenants + ".";
      default -> "";
    };
  }
}

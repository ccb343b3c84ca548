package io.keycloakredwire.cli.operator;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import io.keycloakredwire.cli.shared.AdminApi;
import io.keycloakredwire.cli.shared.AdminLogin;
import io.keycloakredwire.cli.shared.LoginSettings;
import io.keycloakredwire.cli.shared.Output;
import io.keycloakredwire.cli.shared.Secrets;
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
import java.util.HashMap;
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
  private @Nullable Map<String, Map<String, List<String>>> roles;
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
    AdminApi api = signIn(realm, output);
    String typed = Text.trimmed(requireNonNull(name));
    String tenant = "";
    Optional<JsonNode> found = find(api, typed);
    if (found.isEmpty() && typed.indexOf('/') > 0) {
      tenant = "?tenant=" + WebClient.segment(typed.substring(0, typed.indexOf('/')));
      found = find(api, typed.substring(typed.indexOf('/') + 1));
    }
    JsonNode user =
        found.orElseThrow(
            () ->
                new IOException(
                    "The realm has no user '"
                        + Text.printable(typed)
                        + "'. Check the name under Users in the admin console."));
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
    Map<String, Map<String, List<String>>> opening = new HashMap<>(roles(requireNonNull(admin)));
    opening.keySet().removeIf(role -> !TableRights.opensTables(role));
    return TableRights.of(opening);
  }

  /**
   * All roles of the client {@code redwire}, if an admin is signed in or needs no prompt for it.
   */
  Set<String> roleNames(LoginSettings realm, Output output) throws IOException {
    for (String variable : ADMIN_SECRETS) {
      if (admin == null && !isAsked() && Secrets.find(variable).isPresent()) {
        signIn(realm, output);
      }
    }
    return admin == null ? Set.of() : roles(admin).keySet();
  }

  private AdminApi signIn(LoginSettings realm, Output output) throws IOException {
    WebClient web = new WebClient(realm.caFile(), realm.allowPlaintext());
    int at = realm.realmUrl().lastIndexOf("/realms/");
    String server = realm.realmUrl().substring(0, at);
    admin =
        new AdminApi(
            web,
            server + "/admin" + realm.realmUrl().substring(at),
            login.token(web, server, output));
    return admin;
  }

  private Map<String, Map<String, List<String>>> roles(AdminApi api) throws IOException {
    if (roles == null) {
      String client = api.get("/clients?clientId=redwire").path(0).path("id").asText();
      Map<String, Map<String, List<String>>> all = new HashMap<>();
      for (JsonNode role :
          api.list("/clients/" + WebClient.segment(client) + "/roles?briefRepresentation=false")) {
        all.put(
            role.path("name").asText(),
            role.path("attributes")
                .propertyStream()
                .collect(
                    Collectors.toMap(
                        Map.Entry::getKey,
                        entry -> entry.getValue().valueStream().map(JsonNode::asText).toList())));
      }
      roles = all;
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

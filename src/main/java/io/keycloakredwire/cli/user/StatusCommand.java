package io.keycloakredwire.cli.user;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.keycloakredwire.cli.shared.LoginSettings;
import io.keycloakredwire.cli.shared.Output;
import io.keycloakredwire.cli.shared.Profile;
import io.keycloakredwire.cli.shared.TextTable;
import io.keycloakredwire.cli.shared.TokenVerdict;
import io.keycloakredwire.client.ProfileStore;
import io.keycloakredwire.client.Tokens;
import io.keycloakredwire.protocol.Identity;
import io.keycloakredwire.protocol.Json;
import io.keycloakredwire.protocol.Text;
import java.io.IOException;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;

@Command(
    name = "status",
    description =
        "Show who the stored login is, and ask the realm whether it still holds. Exits 1 if not.",
    footer = {"%nExample:", "  redwire status --profile work --json"})
public final class StatusCommand implements Callable<Integer> {
  @Mixin private Profile profile;
  @Mixin private Output output;

  @Override
  public Integer call() throws IOException {
    LoginSettings settings = profile.settings();
    ProfileStore store = profile.store();
    Identity identity = null;
    JsonNode details = Json.object();
    String problem = null;
    try {
      TokenVerdict verdict = TokenVerdict.ask(settings.realm(), profile.token());
      if (verdict instanceof TokenVerdict.Accepted accepted) {
        identity = accepted.identity();
        details = accepted.answer();
      } else if (verdict instanceof TokenVerdict.Refused refused) {
        problem = refused.explanation();
      }
    } catch (IOException e) {
      problem = profile.explain(e);
    }
    Tokens tokens = store.load();
    UnverifiedClaims claims = UnverifiedClaims.of(tokens.accessToken());
    ObjectNode json =
        Json.object().put("profile", profile.name()).put("realm_url", settings.realmUrl());
    json.put("username", identity == null ? claims.username() : identity.username());
    json.put("role", identity == null ? null : identity.role().wireName());
    json.put("tenant", identity == null ? null : identity.tenant());
    json.set("groups", Json.array(identity == null ? List.of() : identity.groups()));
    for (String list : List.of("leases", "withheld")) {
      if (details.has(list)) {
        json.set(list, details.get(list));
      }
    }
    json.put("token_expires", claims.expiry().map(Instant::toString).orElse(null));
    json.put(
        "login_expires",
        Optional.ofNullable(tokens.refreshToken())
            .flatMap(token -> UnverifiedClaims.of(token).expiry())
            .map(Instant::toString)
            .orElse(null));
    json.put("stored_in", store.isInKeychain() ? "keychain" : store.file().toString());
    json.put("accepted", problem == null).put("problem", problem);
    output.result(
        json,
        text(json)
            + (problem == null ? "The realm accepts this login." : "Not confirmed: " + problem));
    return problem == null ? 0 : 1;
  }

  private static String text(JsonNode json) {
    StringBuilder text = new StringBuilder();
    line(text, "Profile", json.path("profile"), "");
    line(text, "Realm", json.path("realm_url"), "");
    line(text, "User", json.path("username"), "");
    line(text, "Role", json.path("role"), "");
    line(text, "Tenant", json.path("tenant"), "");
    json.path("groups").forEach(group -> line(text, "Group", group, ""));
    for (JsonNode lease : json.path("leases")) {
      line(
          text,
          "Lease",
          lease.path("role"),
          " until " + Text.printable(TextTable.toSecond(lease.path("expires").asText())));
    }
    for (JsonNode role : json.path("withheld")) {
      line(
          text, "Left out", role.path("role"), ". " + Text.printable(role.path("reason").asText()));
    }
    line(text, "Token expires", json.path("token_expires"), "");
    line(text, "Login expires", json.path("login_expires"), ", unless it is used before");
    line(text, "Stored in", json.path("stored_in"), "");
    return text.toString();
  }

  private static void line(StringBuilder text, String label, JsonNode value, String after) {
    if (value.isTextual()) {
      text.append("%-15s%s%s\n".formatted(label, Text.printable(value.textValue()), after));
    }
  }
}

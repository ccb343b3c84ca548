package io.keycloakredwire.keycloak.lease;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.keycloakredwire.keycloak.access.RealmContext;
import io.keycloakredwire.keycloak.http.JsonHttp;
import io.keycloakredwire.keycloak.settings.RealmNames;
import io.keycloakredwire.protocol.Cause;
import io.keycloakredwire.protocol.Json;
import io.keycloakredwire.protocol.MalformedException;
import io.keycloakredwire.protocol.Text;
import io.keycloakredwire.protocol.Times;
import java.io.InputStream;
import java.time.Duration;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;
import org.keycloak.models.ClientModel;
import org.keycloak.models.RoleModel;
import org.keycloak.models.UserModel;

/**
 * A role for a time, as an admin gives it or a user asks for it. Each one that exists is well
 * formed.
 *
 * @param tenant null for each that the user has
 */
public record LeaseSpec(String role, @Nullable String tenant, Duration time, String reason) {
  public static final Duration LONGEST = Duration.ofDays(30);
  public static final int MAX_REASON = 255;

  public LeaseSpec {
    reason = Text.trimmed(reason);
    if (reason.isEmpty() || !Text.printable(reason).equals(reason)) {
      throw LeaseException.invalid(
          "The reason must have 1 to " + MAX_REASON + " characters on one line.");
    }
    if (time.toSeconds() < 1 || time.compareTo(LONGEST) > 0) {
      throw LeaseException.invalid("A lease lasts from 1 second to " + LONGEST.toDays() + " days.");
    }
  }

  /**
   * From the fields {@code role}, {@code tenant}, {@code time} and {@code reason} of a page's form.
   */
  public static LeaseSpec ofForm(UnaryOperator<String> field) {
    String tenant = Text.trimmed(field.apply("tenant"));
    return new LeaseSpec(
        field.apply("role"),
        tenant.isEmpty() ? null : tenant,
        Times.parse(field.apply("time"))
            .orElseThrow(() -> LeaseException.invalid("Write the time as 30m, 2h or 1h30m.")),
        field.apply("reason"));
  }

  static LeaseSpec read(@Nullable InputStream body) {
    return JsonHttp.read(body, LeaseSpec::fromJson);
  }

  static LeaseSpec fromJson(JsonNode json) throws MalformedException {
    JsonHttp.requireOnly(json, "role", "seconds", "reason", "tenant");
    if (!json.path("seconds").isInt()) {
      throw new MalformedException("'seconds' must be a whole number.");
    }
    return new LeaseSpec(
        Json.text(json, "role"),
        Json.optionalText(json, "tenant"),
        Duration.ofSeconds(json.path("seconds").intValue()),
        Json.text(json, "reason"));
  }

  ObjectNode toJson() {
    return Json.object()
        .put("role", role)
        .put("tenant", tenant)
        .put("seconds", (int) time.toSeconds())
        .put("reason", reason);
  }

  /** The role that it names, which must be a database role or group. */
  public RoleModel roleIn(RealmContext context) {
    ClientModel client = context.realm().getClientByClientId(RealmNames.REDWIRE);
    RoleModel found =
        client == null || !Text.printable(role).equals(role) ? null : client.getRole(role);
    if (found == null || !found.getName().equals(role) || !isLeasable(found)) {
      throw new LeaseException(
          400,
          "invalid_role",
          Text.quoted(role) + " is not read, write, admin or a database group.");
    }
    return found;
  }

  public static boolean isLeasable(RoleModel role) {
    return !role.getName().equals(RealmNames.HANDSHAKE_ROLE)
        && !role.getName().equals(RealmNames.EXPORT_ROLE);
  }

  /** A lease narrows a role to one of the user's tenants, and never leads into another. */
  void requireTenantOf(RealmContext context, UserModel user) {
    if (tenant != null && !context.rule().tenantsOf(user).contains(tenant)) {
      throw new LeaseException(
          400, Cause.WRONG_TENANT.wireName(), Cause.WRONG_TENANT.description());
    }
  }
}

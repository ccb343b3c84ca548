package io.keycloakredwire.protocol;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.util.List;
import java.util.Set;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Who a connection is.
 *
 * @param subject the user's id in the realm, which outlives a rename
 * @param tenant null for platform scope
 * @param groups the database groups, sorted
 */
public record Identity(
    String subject, String username, Role role, @Nullable String tenant, List<String> groups) {
  /** The subject and name of a client without a credential. No user can have this name. */
  public static final String ANONYMOUS = "anonymous";

  /** What ends the name of an admin's engine account. No user's name can end with it. */
  public static final String ADMIN_SUFFIX = ":ADMIN";

  /** What precedes the name of a set of groups in an engine account's name. No user's has it. */
  public static final String GROUP_SET_MARK = ":GROUPS-";

  /**
   * The claim that only the RedWire mapper sets, and so marks a token as meant for the database.
   */
  public static final String USERNAME_CLAIM = "redwire_username";

  public static final String GROUPS_CLAIM = "redwire_groups";

  /** The claim that names who acts as the user, in a token from an impersonated login. */
  public static final String IMPERSONATOR_CLAIM = "redwire_impersonator";

  /** The engine's name for an anonymous client. No user can have it. */
  public static final String GUEST = "GUEST:ANONYMOUS";

  private static final Pattern TENANT = Pattern.compile("[A-Za-z0-9][A-Za-z0-9_-]{0,254}");
  private static final Set<String> RESERVED = Set.of("", ANONYMOUS, GUEST, "__platform_owner__");

  public Identity {
    groups = groups.stream().sorted().toList();
  }

  public static boolean isValidTenant(String tenant) {
    return TENANT.matcher(tenant).matches();
  }

  /** False for a name that the engine, or the gateway before it, treats specially. */
  public static boolean isValidUsername(String name) {
    return !RESERVED.contains(name)
        && !name.endsWith(ADMIN_SUFFIX)
        && !name.contains(GROUP_SET_MARK)
        && name.chars().noneMatch(Character::isISOControl);
  }

  public static Identity fromJson(JsonNode json) throws MalformedException {
    return new Identity(
        Json.text(json, "subject"),
        Json.text(json, "username"),
        Role.of(Json.text(json, "role")).orElseThrow(() -> new MalformedException("unknown role")),
        Json.optionalText(json, "tenant"),
        Json.texts(json, "groups"));
  }

  public Identity cappedAt(Role cap) {
    return new Identity(subject, username, role.atMost(cap), tenant, groups);
  }

  public ObjectNode toJson() {
    return Json.object()
        .put("subject", subject)
        .put("username", username)
        .put("role", role.wireName())
        .put("tenant", tenant)
        .set("groups", Json.array(groups));
  }
}

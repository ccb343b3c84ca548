package io.keycloakredwire.keycloak.access;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.node.ObjectNode;
import io.keycloakredwire.protocol.Json;
import io.keycloakredwire.protocol.MalformedException;
import io.keycloakredwire.protocol.Text;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.keycloak.models.RealmModel;
import org.keycloak.models.RoleModel;
import org.keycloak.protocol.oidc.utils.AcrUtils;

/** What the attributes {@code acr} and {@code networks} of a database role demand of a login. */
public final class RoleConditions {
  public static final String ACR = "acr";
  public static final String NETWORKS = "networks";

  private RoleConditions() {}

  /** A role that the user holds and this login does not get. The reason is a whole sentence. */
  public record Withheld(String role, String reason) {
    /** For a page's template. */
    public Map<String, String> toModel() {
      return Map.of("role", role, "reason", reason);
    }

    public ObjectNode toJson() {
      return Json.object().put("role", role).put("reason", reason);
    }
  }

  public static boolean apply(RoleModel role) {
    return needLevel(role) || needNetwork(role);
  }

  static boolean needLevel(RoleModel role) {
    return !values(role, ACR).isEmpty();
  }

  /**
   * The level that the role demands, or {@link AuthLevels#NO_LEVEL} if it names none that is known.
   */
  public static int level(RealmModel realm, RoleModel role) {
    List<String> acr = values(role, ACR);
    return acr.size() == 1
        ? AuthLevels.named(Text.trimmed(acr.get(0)), AcrUtils.getAcrLoaMap(realm))
        : AuthLevels.NO_LEVEL;
  }

  static boolean needNetwork(RoleModel role) {
    return !values(role, NETWORKS).isEmpty();
  }

  /** All that {@link #unmet} reads. */
  static String describe(RealmModel realm, RoleModel role) {
    return List.of(role.getName(), values(role, ACR), level(realm, role), values(role, NETWORKS))
        .toString();
  }

  /** Why a role with conditions is left out, if it is. What cannot be read is never met. */
  static Optional<String> unmet(RealmModel realm, RoleModel role, LoginSituation situation) {
    List<String> acr = values(role, ACR);
    if (!acr.isEmpty()) {
      int level = level(realm, role);
      if (level == AuthLevels.NO_LEVEL) {
        return Optional.of(
            "Its attribute 'acr' cannot be read. It must be one number, or a name from the realm's ACR to LoA mapping.");
      }
      if (situation.levels().current() < level) {
        String name = Text.printable(Text.trimmed(acr.get(0)));
        return Optional.of(
            "It needs a token from a login of the level "
                + name
                + ". Run 'redwire login --acr "
                + name
                + "'.");
      }
    }
    try {
      if (needNetwork(role)) {
        AllowedNetworks networks = AllowedNetworks.parse(values(role, NETWORKS));
        if (situation.reach() != LoginSituation.Reach.ANY_NETWORK
            && !networks.contain(situation.peer())) {
          return Optional.of("It works only from " + String.join(", ", networks.texts()) + ".");
        }
      }
      return Optional.empty();
    } catch (MalformedException e) {
      return Optional.of("Its attribute 'networks' cannot be read: " + e.getMessage());
    }
  }

  /** The values of an attribute, whatever the case of its name and the spaces around that. */
  public static List<String> values(RoleModel role, String name) {
    Map<String, List<String>> attributes = role.getAttributes();
    return attributes.isEmpty()
        ? List.of()
        : attributes.entrySet().stream()
            .filter(each -> Text.trimmed(each.getKey()).equalsIgnoreCase(name))
            .flatMap(each -> each.getValue().stream())
            .map(value -> requireNonNullElse(value, ""))
            .sorted()
            .toList();
  }
}

package io.keycloakredwire.keycloak.lease;

import com.fasterxml.jackson.databind.node.ObjectNode;
import io.keycloakredwire.keycloak.access.LoginSituation;
import io.keycloakredwire.keycloak.access.RealmContext;
import io.keycloakredwire.keycloak.access.RoleConditions;
import io.keycloakredwire.protocol.Json;
import io.keycloakredwire.protocol.Times;
import java.time.Duration;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import org.keycloak.models.RoleModel;
import org.keycloak.models.UserModel;

/**
 * A role that people can ask for, as its attributes {@code requesters}, {@code approvers} and
 * {@code max-duration} say. With one of the first two missing, or the last unreadable, nobody can.
 */
public record RoleOffer(
    RealmContext context,
    String role,
    List<NameList.Item> requesters,
    List<NameList.Item> approvers,
    Duration longest) {
  private static final Duration DEFAULT_LONGEST = Duration.ofHours(8);

  /** By name. A realm that uses no requests has none. */
  public static List<RoleOffer> all(RealmContext context) {
    return context
        .roles()
        .flatMap(role -> of(context, role).stream())
        .sorted(Comparator.comparing(RoleOffer::role))
        .toList();
  }

  static Optional<RoleOffer> of(RealmContext context, RoleModel role) {
    List<NameList.Item> requesters = NamedPeople.items(context, role, "requesters");
    List<NameList.Item> approvers = NamedPeople.items(context, role, "approvers");
    List<String> longest = RoleConditions.values(role, "max-duration");
    if (requesters.isEmpty()
        || approvers.isEmpty()
        || longest.size() > 1
        || !LeaseSpec.isLeasable(role)) {
      return Optional.empty();
    }
    return (longest.isEmpty() ? Optional.of(DEFAULT_LONGEST) : Times.parse(longest.get(0)))
        .map(
            time ->
                new RoleOffer(
                    context,
                    role.getName(),
                    requesters,
                    approvers,
                    Collections.min(List.of(time, LeaseSpec.LONGEST))));
  }

  /** The actor's roles with unmet conditions, if they could ask or decide more by meeting them. */
  public static List<RoleConditions.Withheld> withheldFrom(RealmContext context, LeaseActor actor) {
    UserModel user = actor.user();
    LoginSituation now = actor.situation();
    List<RoleConditions.Withheld> withheld = context.rule().withheldFrom(user, now);
    return withheld.isEmpty()
            || all(context).stream()
                .allMatch(
                    offer ->
                        offer.isOpenTo(user, now) == offer.isOpenTo(user, LoginSituation.AT_BEST)
                            && offer.isDecidedBy(user, now)
                                == offer.isDecidedBy(user, LoginSituation.AT_BEST))
        ? List.of()
        : withheld;
  }

  /** Whether it is granted at once. With any other approver beside {@code none}, it is not. */
  public boolean isBreakGlass() {
    return approvers.stream().allMatch(item -> item.isWord("none"));
  }

  boolean isOpenTo(UserModel user, LoginSituation situation) {
    return requesters.stream().anyMatch(item -> item.isWord("*"))
        || NamedPeople.of(context, requesters).include(context, user, situation);
  }

  boolean isDecidedBy(UserModel user, LoginSituation situation) {
    return !isBreakGlass() && NamedPeople.of(context, approvers).include(context, user, situation);
  }

  ObjectNode toJson() {
    return Json.object()
        .put("role", role)
        .put("max_seconds", longest.toSeconds())
        .put("needs_approval", !isBreakGlass());
  }
}

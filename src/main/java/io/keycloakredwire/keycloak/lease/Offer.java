package io.keycloakredwire.keycloak.lease;

import com.fasterxml.jackson.databind.node.ObjectNode;
import io.keycloakredwire.keycloak.access.Conditions;
import io.keycloakredwire.keycloak.access.RealmContext;
import io.keycloakredwire.keycloak.settings.Names;
import io.keycloakredwire.protocol.Json;
import io.keycloakredwire.protocol.Text;
import io.keycloakredwire.protocol.Times;
import java.time.Duration;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.regex.Pattern;
import org.keycloak.models.RoleModel;
import org.keycloak.models.UserModel;

/**
 * A role that people can ask for, as its attributes {@code requesters}, {@code approvers} and
 * {@code max-duration} say. With one of the first two missing, or the last unreadable, nobody can.
 */
public final class Offer {
  private static final Duration DEFAULT_LONGEST = Duration.ofHours(8);

  private final RealmContext context;
  private final String role;
  private final List<String> requesters;
  private final List<String> approvers;
  private final Duration longest;

  private Offer(
      RealmContext context,
      String role,
      List<String> requesters,
      List<String> approvers,
      Duration longest) {
    this.context = context;
    this.role = role;
    this.requesters = requesters;
    this.approvers = approvers;
    this.longest = longest;
  }

  /** By name. A realm that uses no requests has none. */
  public static List<Offer> all(RealmContext context) {
    return context
        .realm()
        .getClientByClientId(Names.REDWIRE)
        .getRolesStream()
        .flatMap(role -> of(context, role).stream())
        .sorted(Comparator.comparing(Offer::role))
        .toList();
  }

  static Optional<Offer> of(RealmContext context, RoleModel role) {
    List<String> requesters = items(role, "requesters");
    List<String> approvers = items(role, "approvers");
    List<String> longest = Conditions.values(role, "max-duration");
    if (requesters.isEmpty()
        || approvers.isEmpty()
        || longest.size() > 1
        || !Wish.isLeasable(role)) {
      return Optional.empty();
    }
    return (longest.isEmpty() ? Optional.of(DEFAULT_LONGEST) : Times.parse(longest.get(0)))
        .map(
            time ->
                new Offer(
                    context,
                    role.getName(),
                    requesters,
                    approvers,
                    Collections.min(List.of(time, Wish.LONGEST))));
  }

  public String role() {
    return role;
  }

  public Duration longest() {
    return longest;
  }

  /** Whether it is granted at once. With any other approver beside {@code none}, it is not. */
  public boolean isBreakGlass() {
    return approvers.stream().allMatch("none"::equalsIgnoreCase);
  }

  public boolean isOpenTo(UserModel user) {
    return requesters.contains("*") || People.of(context, requesters).include(user);
  }

  public boolean isDecidedBy(UserModel user) {
    return !isBreakGlass() && approvers().include(user);
  }

  People approvers() {
    return People.of(context, approvers);
  }

  ObjectNode toJson() {
    return Json.object()
        .put("role", role)
        .put("max_seconds", longest.toSeconds())
        .put("needs_approval", !isBreakGlass());
  }

  private static List<String> items(RoleModel role, String attribute) {
    return Conditions.values(role, attribute).stream()
        .flatMap(Pattern.compile("[,\\r\\n]")::splitAsStream)
        .map(Text::trimmed)
        .filter(item -> !item.isEmpty())
        .toList();
  }
}

package io.keycloakredwire.keycloak.selfservice;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import io.keycloakredwire.keycloak.access.AuthLevels;
import io.keycloakredwire.keycloak.access.RealmContext;
import io.keycloakredwire.keycloak.access.RoleConditions;
import io.keycloakredwire.keycloak.http.ThemedPage;
import io.keycloakredwire.keycloak.lease.AccessRequest;
import io.keycloakredwire.keycloak.lease.AccessRequests;
import io.keycloakredwire.keycloak.lease.ApprovalQueue;
import io.keycloakredwire.keycloak.lease.LeaseActor;
import io.keycloakredwire.keycloak.lease.LeaseSpec;
import io.keycloakredwire.keycloak.lease.RoleOffer;
import io.keycloakredwire.keycloak.lease.UserLeases;
import io.keycloakredwire.protocol.Times;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.UnaryOperator;
import org.keycloak.models.UserModel;

/** The part of the page "Database access" where people ask for leases and decide on requests. */
record LeaseSection(RealmContext context, LeaseActor self) {
  static final List<String> FIELDS = List.of("role", "tenant", "time", "reason");

  /**
   * Does what a form asks. The page's sign-in is fresh and the user's own, as an approval needs.
   *
   * @return the message that tells of it, or empty if the action is none of this section's
   * @throws LeaseException if it is refused
   */
  Optional<String> act(String action, UnaryOperator<String> field) {
    UserModel user = self.user();
    AccessRequests requests = new AccessRequests(context, user);
    String id = field.apply("id");
    return switch (action) {
      case "ask" -> told(requests.ask(LeaseSpec.ofForm(field), self));
      case "withdraw" -> told(requests.withdraw(id, self));
      case "approve", "deny" ->
          told(
              new ApprovalQueue(context, self)
                  .decide(field.apply("user"), id, action.equals("approve")));
      case "give-back" -> {
        new UserLeases(context, user).revoke(id, self);
        yield Optional.of("lease-ended");
      }
      default -> Optional.empty();
    };
  }

  /** What the template {@code redwire-access-leases.ftl} finds as {@code redwire.temporary}. */
  Map<String, Object> model() {
    UserModel user = self.user();
    List<RoleConditions.Withheld> withheld = RoleOffer.withheldFrom(context, self);
    AccessRequests requests = new AccessRequests(context, user);
    ApprovalQueue approvals = new ApprovalQueue(context, self);
    Set<String> tenants = context.rule().tenantsOf(user);
    return Map.of(
        "offers",
        requests.offers(self.situation()).stream().map(LeaseSection::offer).toList(),
        "tenants",
        tenants.size() > 1 ? List.copyOf(tenants) : List.of(),
        "maxReason",
        LeaseSpec.MAX_REASON,
        "requests",
        requests.list().stream().map(each -> request(each, user)).toList(),
        "leases",
        new UserLeases(context, user)
            .active().stream().map(lease -> lease.toModel(ThemedPage::time)).toList(),
        "withheld",
        withheld.stream().map(RoleConditions.Withheld::toModel).toList(),
        "stepUp",
        withheld.stream()
            .mapToInt(
                each ->
                    RoleConditions.level(
                        context.realm(), requireNonNull(context.rule().role(each.role()))))
            .filter(level -> level > self.situation().levels().current())
            .max()
            .orElse(AuthLevels.NO_LEVEL),
        "isApprover",
        approvals.isApprover(),
        "approvals",
        approvals.list().stream().map(each -> request(each.request(), each.user())).toList());
  }

  private static Optional<String> told(AccessRequest request) {
    return Optional.of("request-" + request.state().wireName());
  }

  private static Map<String, Object> offer(RoleOffer offer) {
    return Map.of(
        "role",
        offer.role(),
        "longest",
        Times.write(offer.longest()),
        "atOnce",
        offer.isBreakGlass());
  }

  private static Map<String, Object> request(AccessRequest request, UserModel asker) {
    LeaseSpec spec = request.spec();
    return Map.of(
        "id", request.id(),
        "user", asker.getId(),
        "username", asker.getUsername(),
        "role", spec.role(),
        "tenant", requireNonNullElse(spec.tenant(), ""),
        "time", Times.write(spec.time()),
        "reason", spec.reason(),
        "created", ThemedPage.time(request.created()),
        "state", request.state().wireName(),
        "by", requireNonNullElse(request.by(), ""));
  }
}

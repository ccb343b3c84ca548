package io.keycloakredwire.keycloak.lease;

import com.fasterxml.jackson.databind.node.ObjectNode;
import io.keycloakredwire.keycloak.access.RealmContext;
import io.keycloakredwire.keycloak.internals.CredentialSearch;
import io.keycloakredwire.keycloak.server.CredentialTypes;
import io.keycloakredwire.protocol.Text;
import java.util.Comparator;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import org.keycloak.models.UserModel;

/** The requests that wait for one approver. */
public record ApprovalQueue(RealmContext context, LeaseActor approver) {
  /** A request, and whose it is. */
  public record Waiting(UserModel user, AccessRequest request) {
    ObjectNode toJson() {
      return request.toJson().put("user", user.getId()).put("username", user.getUsername());
    }
  }

  public boolean isApprover() {
    return RoleOffer.all(context).stream()
        .anyMatch(offer -> offer.isDecidedBy(approver.user(), approver.situation()));
  }

  /** Oldest first, and never their own. */
  public List<Waiting> list() {
    Set<String> roles =
        RoleOffer.all(context).stream()
            .filter(offer -> offer.isDecidedBy(approver.user(), approver.situation()))
            .map(RoleOffer::role)
            .collect(Collectors.toSet());
    if (roles.isEmpty()) {
      return List.of();
    }
    return CredentialSearch.owners(
            context.session(),
            context.realm(),
            CredentialTypes.REQUEST,
            AccessRequest.LIFETIME,
            data -> data.path("state").asText().equals(AccessRequest.State.PENDING.wireName()))
        .filter(user -> !user.getId().equals(approver.user().getId()))
        .flatMap(
            user ->
                new AccessRequests(context, user)
                    .list().stream().map(request -> new Waiting(user, request)))
        .filter(
            each ->
                each.request.state() == AccessRequest.State.PENDING
                    && roles.contains(each.request.spec().role()))
        .sorted(Comparator.comparing(each -> each.request.created()))
        .toList();
  }

  /** The caller has checked that the approver's login is fresh and their own. */
  public AccessRequest decide(String userId, String requestId, boolean approved) {
    UserModel user = Text.printable(userId).equals(userId) ? context.user(userId) : null;
    if (user == null) {
      throw AccessRequests.notFound();
    }
    return new AccessRequests(context, user).decide(requestId, approved, approver);
  }
}

package io.keycloakredwire.keycloak.lease;

import com.fasterxml.jackson.databind.node.ObjectNode;
import io.keycloakredwire.keycloak.access.RealmContext;
import io.keycloakredwire.protocol.Text;
import jakarta.persistence.EntityManager;
import java.util.Comparator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.keycloak.connections.jpa.JpaConnectionProvider;
import org.keycloak.models.UserModel;

/** The requests that wait for one approver. */
public record Approvals(RealmContext context, UserModel approver) {
  /** How many of the realm's pending requests are looked at, from the newest. */
  public static final int MAX_PENDING = 1000;

  private static final String PENDING = "%\"state\":\"pending\"%";
  private static final String WHERE =
      " and c.type = :type and c.createdDate > :since and c.credentialData like :pending order by c.createdDate desc";

  /** Keycloak's model cannot search credentials, so these ask its database. */
  private static final List<String> QUERIES =
      List.of(
          "select c.user.id from CredentialEntity c where c.user.realmId = :realm" + WHERE,
          "select c.userId from FederatedUserCredentialEntity c where c.realmId = :realm" + WHERE);

  /** A request, and whose it is. */
  public record Waiting(UserModel user, AccessRequest request) {
    ObjectNode toJson() {
      return request.toJson().put("user", user.getId()).put("username", user.getUsername());
    }
  }

  public boolean isApprover() {
    return Offer.all(context).stream().anyMatch(offer -> offer.isDecidedBy(approver));
  }

  /** Oldest first, and never their own. */
  public List<Waiting> list() {
    Set<String> roles =
        Offer.all(context).stream()
            .filter(offer -> offer.isDecidedBy(approver))
            .map(Offer::role)
            .collect(Collectors.toSet());
    if (roles.isEmpty()) {
      return List.of();
    }
    return askers().stream()
        .filter(id -> !id.equals(approver.getId()))
        .flatMap(
            id -> Stream.ofNullable(context.session().users().getUserById(context.realm(), id)))
        .flatMap(
            user ->
                new AccessRequests(context, user)
                    .list().stream().map(request -> new Waiting(user, request)))
        .filter(
            each ->
                each.request.state() == AccessRequest.State.PENDING
                    && roles.contains(each.request.wish().role()))
        .sorted(Comparator.comparing(each -> each.request.created()))
        .toList();
  }

  /** The caller has checked that the approver's login is fresh and their own. */
  public AccessRequest decide(String userId, String requestId, boolean approved, String clientId) {
    UserModel user =
        Text.printable(userId).equals(userId)
            ? context.session().users().getUserById(context.realm(), userId)
            : null;
    if (user == null) {
      throw AccessRequests.notFound();
    }
    return new AccessRequests(context, user)
        .decide(requestId, approved, new Actor(approver, context.realm(), clientId));
  }

  private Set<String> askers() {
    EntityManager database =
        context.session().getProvider(JpaConnectionProvider.class).getEntityManager();
    Set<String> ids = new LinkedHashSet<>();
    for (String query : QUERIES) {
      ids.addAll(
          database
              .createQuery(query, String.class)
              .setParameter("realm", context.realm().getId())
              .setParameter("type", AccessRequest.TYPE)
              .setParameter("since", Leases.now().minus(AccessRequest.LIFE).toEpochMilli())
              .setParameter("pending", PENDING)
              .setMaxResults(MAX_PENDING)
              .getResultList());
    }
    return ids;
  }
}

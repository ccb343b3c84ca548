package io.keycloakredwire.keycloak.lease;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.keycloakredwire.keycloak.access.DirectoryIdentity;
import io.keycloakredwire.keycloak.access.Lease;
import io.keycloakredwire.keycloak.access.LoginSituation;
import io.keycloakredwire.keycloak.access.RealmContext;
import io.keycloakredwire.keycloak.credential.CredentialIds;
import io.keycloakredwire.keycloak.credential.CredentialLock;
import io.keycloakredwire.keycloak.server.CredentialTypes;
import io.keycloakredwire.keycloak.settings.RealmKey;
import io.keycloakredwire.protocol.Cause;
import io.keycloakredwire.protocol.Text;
import io.keycloakredwire.protocol.Times;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.UUID;
import java.util.function.Function;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.keycloak.credential.CredentialModel;
import org.keycloak.models.UserModel;

/** One user's requests for leases. Each change takes the user's lock, and is an event. */
public record AccessRequests(RealmContext context, UserModel user) {
  public static final int MAX_PENDING = 5;

  /**
   * In {@link AccessRequest#LIFETIME}, so that nobody floods the approvers' mail. Break-glass is
   * free.
   */
  public static final int MAX_ASKED = 20;

  /** Newest first, without expired ones. */
  public List<AccessRequest> list() {
    RealmKey key = UserLeases.key(context);
    return stored()
        .flatMap(credential -> AccessRequest.read(context.realm(), key, user, credential).stream())
        .filter(request -> !request.isExpired())
        .sorted(Comparator.comparing(AccessRequest::created).reversed())
        .toList();
  }

  AccessRequest get(String id) {
    return list().stream()
        .filter(each -> each.id().equals(id))
        .findAny()
        .orElseThrow(AccessRequests::notFound);
  }

  /** The roles that the user may ask for. */
  public List<RoleOffer> offers(LoginSituation situation) {
    return RoleOffer.all(context).stream()
        .filter(offer -> offer.isOpenTo(user, situation))
        .toList();
  }

  /** The actor is the user. A break-glass request comes back approved, and is not stored. */
  public AccessRequest ask(LeaseSpec spec, LeaseActor self) {
    RoleOffer offer = offerFor(spec);
    if (!offer.isOpenTo(user, self.situation())) {
      throw unmet(self);
    }
    Function<UUID, String> ids = CredentialIds.of(user);
    AccessRequest request =
        new AccessRequest(
            ids.apply(UUID.randomUUID()),
            spec,
            UserLeases.now(),
            AccessRequest.State.PENDING,
            null,
            null);
    return CredentialLock.change(
        context,
        user,
        () -> {
          if (offer.isBreakGlass()) {
            Map<String, String> details = Map.of("request", request.id(), "break_glass", "true");
            self.record(context, user, "access-requested", spec, details);
            return approve(request, ids, self, details);
          }
          makeRoom(spec);
          user.credentialManager()
              .createStoredCredential(
                  request.toCredential(context.realm(), UserLeases.key(context), user));
          self.record(context, user, "access-requested", spec, Map.of("request", request.id()));
          ApproverMail.send(context, offer, user, spec);
          return request;
        });
  }

  public AccessRequest withdraw(String id, LeaseActor self) {
    return settle(id, request -> end(request, AccessRequest.State.WITHDRAWN, self));
  }

  /**
   * The caller has checked that the approver's login is fresh and their own. Everything else is
   * checked as it stands now, not as it stood when the user asked.
   */
  public AccessRequest decide(String id, boolean approved, LeaseActor approver) {
    LeaseSpec spec = get(id).spec();
    if (approver.user().getId().equals(user.getId())) {
      throw new LeaseException(403, "own_request", "Nobody decides on their own request.");
    }
    // Whoever may not decide learns nothing of it.
    if (!isDecidedBy(spec, approver.user(), LoginSituation.AT_BEST)) {
      throw notFound();
    }
    if (!isDecidedBy(spec, approver.user(), approver.situation())) {
      throw unmet(approver);
    }
    if (!approved) {
      return settle(id, request -> end(request, AccessRequest.State.DENIED, approver));
    }
    // The conditions of their roles were met when they asked.
    offerFor(spec);
    Function<UUID, String> ids = CredentialIds.of(user);
    return settle(
        id,
        request -> {
          AccessRequest settled = approve(request, ids, approver, Map.of("request", id));
          approver.record(context, user, "access-approved", spec, Map.of("request", id));
          return settled;
        });
  }

  private boolean isDecidedBy(LeaseSpec spec, UserModel approver, LoginSituation situation) {
    return Optional.ofNullable(context.rule().role(spec.role()))
        .flatMap(role -> RoleOffer.of(context, role))
        .filter(offer -> offer.isDecidedBy(approver, situation))
        .isPresent();
  }

  private LeaseException unmet(LeaseActor actor) {
    return new LeaseException(
        403,
        Cause.CONDITION_UNMET.wireName(),
        context.rule().withheldFrom(actor.user(), actor.situation()).stream()
            .map(each -> " " + each.role() + ": " + each.reason())
            .collect(
                Collectors.joining(
                    "", "This sign-in does not get the role that allows this.", "")));
  }

  private RoleOffer offerFor(LeaseSpec spec) {
    RoleOffer offer =
        offers(LoginSituation.AT_BEST).stream()
            .filter(each -> each.role().equals(spec.role()) && user.isEnabled())
            .findAny()
            .orElseThrow(
                () ->
                    new LeaseException(
                        403,
                        "not_offered",
                        "The role %s is not one that %s may ask for."
                            .formatted(
                                Text.quoted(spec.role()), Text.printable(user.getUsername()))));
    if (spec.time().compareTo(offer.longest()) > 0) {
      throw new LeaseException(
          400, "too_long", "This role is given for at most " + Times.write(offer.longest()) + ".");
    }
    spec.requireTenantOf(context, user);
    return offer;
  }

  /**
   * With the lease's id fixed by the request's, the database too lets only one approval through.
   */
  private AccessRequest approve(
      AccessRequest request,
      Function<UUID, String> ids,
      LeaseActor by,
      Map<String, String> details) {
    String id = ids.apply(UUID.nameUUIDFromBytes((Lease.TYPE + request.id()).getBytes(UTF_8)));
    new UserLeases(context, user).store(id, request.spec(), by, details);
    return request.settled(AccessRequest.State.APPROVED, by.nameIn(context.realm()), id);
  }

  private AccessRequest end(AccessRequest request, AccessRequest.State state, LeaseActor by) {
    by.record(
        context,
        user,
        "access-" + state.wireName(),
        request.spec(),
        Map.of("request", request.id()));
    return request.settled(state, by.nameIn(context.realm()), null);
  }

  private AccessRequest settle(String id, UnaryOperator<AccessRequest> outcome) {
    return CredentialLock.change(
        context,
        user,
        () -> {
          AccessRequest request = get(id);
          if (request.state() != AccessRequest.State.PENDING) {
            throw new LeaseException(
                409,
                "already_decided",
                "This request has been " + request.state().wireName() + " already.");
          }
          AccessRequest settled = outcome.apply(request);
          user.credentialManager()
              .updateStoredCredential(
                  settled.toCredential(context.realm(), UserLeases.key(context), user));
          return settled;
        });
  }

  private void makeRoom(LeaseSpec spec) {
    List<AccessRequest> current = list();
    List<LeaseSpec> pending =
        current.stream()
            .filter(each -> each.state() == AccessRequest.State.PENDING)
            .map(AccessRequest::spec)
            .toList();
    if (pending.stream()
        .anyMatch(
            each ->
                each.role().equals(spec.role()) && Objects.equals(each.tenant(), spec.tenant()))) {
      throw new LeaseException(
          409, "already_asked", "A request for this role is pending. Withdraw it to ask anew.");
    }
    if (pending.size() >= MAX_PENDING || current.size() >= MAX_ASKED) {
      throw new LeaseException(
          429,
          "too_many_requests",
          "A user may have %s requests pending, and make %s in a day."
              .formatted(MAX_PENDING, MAX_ASKED));
    }
    long oldest = UserLeases.now().minus(AccessRequest.LIFETIME).toEpochMilli();
    stored()
        .filter(each -> each.getCreatedDate() == null || each.getCreatedDate() <= oldest)
        .toList()
        .forEach(each -> user.credentialManager().removeStoredCredentialById(each.getId()));
  }

  private Stream<CredentialModel> stored() {
    return DirectoryIdentity.credentials(user, CredentialTypes.REQUEST);
  }

  static LeaseException notFound() {
    return new LeaseException(404, "not_found", "There is no such request, or it has expired.");
  }
}

package io.keycloakredwire.keycloak.lease;

import io.keycloakredwire.keycloak.access.Lease;
import io.keycloakredwire.keycloak.access.RealmContext;
import io.keycloakredwire.keycloak.credential.CredentialIds;
import io.keycloakredwire.keycloak.credential.CredentialLock;
import io.keycloakredwire.keycloak.server.OwnTransaction;
import io.keycloakredwire.keycloak.settings.RealmKey;
import io.keycloakredwire.keycloak.settings.RealmNames;
import java.time.Duration;
import java.time.Instant;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.UUID;
import org.keycloak.common.util.Retry;
import org.keycloak.common.util.Time;
import org.keycloak.models.UserModel;

/** One user's leases. The caller has checked that the actor may do this. */
public record UserLeases(RealmContext context, UserModel user) {
  public static final int MAX_ACTIVE = 20;
  private static final int MAX_ENDED = 20;

  /** Oldest first. */
  public List<Lease> active() {
    return Lease.of(context.realm(), user).stream().filter(Lease::isActive).toList();
  }

  public Lease grant(LeaseSpec spec, LeaseActor by) {
    spec.roleIn(context);
    spec.requireTenantOf(context, user);
    String id = CredentialIds.of(user).apply(UUID.randomUUID());
    return CredentialLock.change(context, user, () -> store(id, spec, by, Map.of()));
  }

  /** Empty if the user has no active lease with this id. */
  public Optional<Lease> revoke(String id, LeaseActor by) {
    return CredentialLock.change(
        context,
        user,
        () -> {
          Optional<Lease> found =
              active().stream().filter(lease -> lease.id().equals(id)).findAny();
          found.ifPresent(
              lease -> {
                user.credentialManager()
                    .updateStoredCredential(
                        lease.endingAt(now()).toCredential(context.realm(), key(context), user));
                recordEnd(lease, by);
              });
          return found;
        });
  }

  void recordEnd(Lease lease, LeaseActor by) {
    LeaseSpec given =
        new LeaseSpec(
            lease.role(),
            lease.tenant(),
            Duration.between(lease.starts(), lease.ends()),
            lease.reason());
    by.record(context, user, "lease-revoked", given, Map.of("lease", lease.id()));
  }

  /** Under the user's lock. The ids are for the event. */
  Lease store(String id, LeaseSpec spec, LeaseActor by, Map<String, String> ids) {
    List<Lease> all = Lease.of(context.realm(), user);
    List<Lease> ended = all.stream().filter(lease -> !lease.isActive()).toList();
    if (all.size() - ended.size() >= MAX_ACTIVE) {
      throw new LeaseException(
          409, "too_many_leases", "A user may have at most " + MAX_ACTIVE + " leases at a time.");
    }
    // The latest of each role stays, since open connections are judged by when it began.
    ended.stream()
        .filter(
            old ->
                all.stream()
                    .anyMatch(
                        other ->
                            other.role().equals(old.role())
                                && other.starts().isAfter(old.starts())
                                && !other.since().isBefore(old.since())))
        .limit(Math.max(0, ended.size() - MAX_ENDED + 1L))
        .forEach(lease -> user.credentialManager().removeStoredCredentialById(lease.id()));
    Instant now = now();
    Instant since =
        all.stream()
            .filter(
                lease ->
                    lease.isActive()
                        && lease.role().equals(spec.role())
                        && Objects.equals(lease.tenant(), spec.tenant()))
            .map(Lease::since)
            .findFirst()
            .orElse(now);
    Lease lease =
        new Lease(
            id,
            spec.role(),
            spec.tenant(),
            since,
            now,
            now.plus(spec.time()),
            spec.reason(),
            by.nameIn(context.realm()));
    user.credentialManager()
        .createStoredCredential(lease.toCredential(context.realm(), key(context), user));
    markInUse();
    Map<String, String> details = new HashMap<>(ids);
    details.put("lease", id);
    by.record(context, user, "lease-granted", spec, details);
    return lease;
  }

  static Instant now() {
    return Instant.ofEpochMilli(Time.currentTimeMillis());
  }

  static RealmKey key(RealmContext context) {
    return RealmKey.of(context.realm())
        .orElseThrow(
            () ->
                new LeaseException(
                    503, "not_set_up", "The realm has no RedWire key. Run 'redwire setup'."));
  }

  /**
   * In a transaction of its own. Where two first leases collide on the row, the later tries again.
   */
  private void markInUse() {
    if (context.realm().getClientByClientId(RealmNames.REDWIRE).getAttribute(Lease.IN_USE)
        == null) {
      Retry.execute(this::writeInUse, 3, 100);
    }
  }

  private void writeInUse() {
    OwnTransaction.beside(context.session(), context.realm())
        .run(
            (own, realm) ->
                realm.getClientByClientId(RealmNames.REDWIRE).setAttribute(Lease.IN_USE, "true"));
  }
}

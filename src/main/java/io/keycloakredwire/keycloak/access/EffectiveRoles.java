package io.keycloakredwire.keycloak.access;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.keycloakredwire.keycloak.settings.RealmNames;
import io.keycloakredwire.protocol.Cause;
import io.keycloakredwire.protocol.Fields;
import io.keycloakredwire.protocol.Role;
import io.keycloakredwire.protocol.Sha256;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashSet;
import java.util.HexFormat;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.keycloak.models.GroupModel;
import org.keycloak.models.RealmModel;
import org.keycloak.models.RoleModel;

/**
 * The part of {@link AccessRule} that finds which roles count for one user in one tenant: those
 * that they hold or lease, less those whose conditions fail and those out of a token's scope.
 */
final class EffectiveRoles {
  private final RealmModel realm;
  private final HeldRoles roles;
  private final UserHoldings holdings;
  private final List<GroupModel> groups;
  private final LoginTerms terms;
  private final List<Lease> active;
  private final Set<String> held;
  private final List<RoleModel> conditional;
  private final List<RoleConditions.Withheld> withheld = new ArrayList<>();
  private final Set<String> leftOut = new HashSet<>();

  /** The groups are the user's in the realm, and in the organizations that are these tenants. */
  EffectiveRoles(
      RealmModel realm,
      HeldRoles roles,
      UserHoldings holdings,
      List<GroupModel> groups,
      Set<String> tenants,
      LoginTerms terms) {
    this.realm = realm;
    this.roles = roles;
    this.holdings = holdings;
    this.groups = groups;
    this.terms = terms;
    active =
        holdings.leases().isEmpty()
            ? List.of()
            : holdings.leases().stream()
                .filter(
                    lease ->
                        lease.isActive()
                            && (lease.tenant() == null || tenants.contains(lease.tenant())))
                .sorted(Comparator.comparing(Lease::ends))
                .toList();
    held = names(roles, active);
    conditional = roles.conditionalAmong(held);
    conditional.forEach(this::judge);
  }

  /** Whether the user has a database role here at all, on whatever conditions. */
  boolean hasRole() {
    return highest(held) != null;
  }

  /** Why no role counts, for a user who has one. */
  Cause obstacle() {
    if (highest(counting(leases())) != null) {
      return Cause.ROLE_OUT_OF_SCOPE;
    }
    return isStanding() ? Cause.GATEWAY_TOO_OLD : Cause.CONDITION_UNMET;
  }

  List<RoleConditions.Withheld> withheld() {
    return withheld;
  }

  /** What a login gets, with a role of null if that is none. */
  record Share(@Nullable Role role, Set<String> groups) {}

  Share share() {
    return share(leases());
  }

  AccessDependencies dependencies(Share share) {
    if (holdings.leases().isEmpty() && conditional.isEmpty() && terms.scope() == null) {
      return AccessDependencies.NONE;
    }
    List<Lease> leases = leases();
    Share without = share(List.of());
    List<Lease> adding =
        leases.stream().filter(lease -> !share(List.of(lease)).equals(without)).toList();
    Instant until =
        IntStream.range(0, leases.size())
            .filter(i -> !share(leases.subList(i + 1, leases.size())).equals(share))
            .mapToObj(i -> leases.get(i).ends())
            .findFirst()
            .orElse(null);
    return new AccessDependencies(
        situation(),
        until == null ? List.of() : adding,
        until,
        groupSet(share),
        conditional.stream().map(RoleModel::getName).toList(),
        groupLeaseSince());
  }

  private void judge(RoleModel role) {
    Optional<String> unmet =
        isStanding()
            ? Optional.of("It has a condition.")
            : RoleConditions.unmet(realm, role, terms.situation());
    unmet.ifPresent(
        reason -> {
          withheld.add(new RoleConditions.Withheld(role.getName(), reason));
          leftOut.add(role.getName());
        });
  }

  private boolean isStanding() {
    return terms.situation().reach() == LoginSituation.Reach.STANDING;
  }

  private List<Lease> leases() {
    return isStanding() ? List.of() : active;
  }

  private Share share(List<Lease> leases) {
    Set<String> names = counting(leases);
    if (terms.scope() != null) {
      names.retainAll(terms.scope().roles());
    }
    Role role = highest(names);
    names.removeAll(RealmNames.ROLES.keySet());
    return new Share(role == null ? null : role.atMost(terms.cap()), names);
  }

  private Set<String> counting(List<Lease> leases) {
    return leftOut.isEmpty() && leases.equals(active)
        ? new HashSet<>(held)
        : names(roles.without(leftOut), leases);
  }

  private Set<String> names(HeldRoles view, List<Lease> leases) {
    Set<String> names = view.of(holdings.roles(), groups);
    if (!leases.isEmpty()) {
      names.addAll(
          view.within(
              leases.stream().map(lease -> roles.named(lease.role())).filter(Objects::nonNull)));
    }
    return names;
  }

  /** Without what no condition asked for, so that such a grant is the same from everywhere. */
  private LoginSituation situation() {
    LoginSituation given = terms.situation();
    if (isStanding()) {
      return active.isEmpty() && conditional.isEmpty() ? LoginSituation.UNKNOWN : given;
    }
    return new LoginSituation(
        given.reach(),
        conditional.stream().anyMatch(RoleConditions::needNetwork) ? given.peer() : null,
        conditional.stream().anyMatch(RoleConditions::needLevel)
            ? given.levels()
            : AuthLevels.NONE);
  }

  private @Nullable String groupSet(Share share) {
    Set<String> everywhere =
        names(
            roles.without(conditional.stream().map(RoleModel::getName).collect(Collectors.toSet())),
            active);
    everywhere.removeAll(RealmNames.ROLES.keySet());
    return everywhere.equals(share.groups)
        ? null
        : HexFormat.of()
            .formatHex(
                Sha256.digest(
                    Fields.join(new ArrayList<>(new TreeSet<>(share.groups))).getBytes(UTF_8)),
                0,
                8);
  }

  private @Nullable Instant groupLeaseSince() {
    return holdings.leases().stream()
        .filter(this::mayGiveAGroup)
        .map(Lease::since)
        .max(Comparator.naturalOrder())
        .orElse(null);
  }

  /** Also a lease of read, write or admin does, where that role is a composite. */
  private boolean mayGiveAGroup(Lease lease) {
    return Role.of(lease.role()).isEmpty()
        || !RealmNames.ROLES
            .keySet()
            .containsAll(roles.within(Stream.ofNullable(roles.named(lease.role()))));
  }

  private static @Nullable Role highest(Set<String> names) {
    Role highest = null;
    for (Role role : Role.values()) {
      if (names.contains(role.wireName())) {
        highest = role;
      }
    }
    return highest;
  }
}

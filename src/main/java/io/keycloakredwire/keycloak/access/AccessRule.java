package io.keycloakredwire.keycloak.access;

import io.keycloakredwire.keycloak.internals.Lockout;
import io.keycloakredwire.keycloak.settings.RealmSettings;
import io.keycloakredwire.keycloak.settings.Setting;
import io.keycloakredwire.keycloak.settings.TenantSource;
import io.keycloakredwire.protocol.Cause;
import io.keycloakredwire.protocol.Fields;
import io.keycloakredwire.protocol.Identity;
import io.keycloakredwire.protocol.Role;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.keycloak.models.ClientModel;
import org.keycloak.models.GroupModel;
import org.keycloak.models.KeycloakSession;
import org.keycloak.models.OrganizationModel;
import org.keycloak.models.RealmModel;
import org.keycloak.models.RoleModel;
import org.keycloak.models.UserModel;

/**
 * The one rule that decides who a user is to the database. An instance serves one request, and
 * remembers what it has read of roles and groups for that long.
 */
public final class AccessRule {
  private final RealmModel realm;
  private final RealmSettings settings;
  private final HeldRoles roles;
  private final TenantLookup tenants;
  private final ScopeMappings scopes;
  private final Lockout lockout;

  public AccessRule(KeycloakSession session, RealmModel realm, RealmSettings settings) {
    this.realm = realm;
    this.settings = settings;
    this.roles = new HeldRoles(realm);
    this.tenants = new TenantLookup(session, settings);
    this.scopes = new ScopeMappings(realm, roles);
    this.lockout = new Lockout(session, realm);
  }

  /** Decides on a new connection that rests on no token. */
  public Access decide(UserModel user, @Nullable String wantedTenant) {
    return decide(user, wantedTenant, LoginTerms.NONE);
  }

  /** Decides on a new connection or token. */
  public Access decide(UserModel user, @Nullable String wantedTenant, LoginTerms terms) {
    return lockout.isLocked(user)
        ? new Access.Refused(Cause.USER_LOCKED)
        : decideDespiteLockout(user, wantedTenant, terms);
  }

  /**
   * Decides on a connection that is open already. A lockout does not count here, or anyone could
   * end someone's connections by guessing at their password.
   */
  public Access decideDespiteLockout(
      UserModel user, @Nullable String wantedTenant, LoginTerms terms) {
    if (!isOn()) {
      return new Access.Refused(Cause.REDWIRE_DISABLED);
    }
    if (!user.isEnabled() && !Lockout.isDisabledByGuesses(user)) {
      return new Access.Refused(Cause.USER_DISABLED);
    }
    if (!Identity.isValidUsername(user.getUsername())) {
      return new Access.Refused(Cause.RESERVED_NAME);
    }
    return decide(user.getId(), user.getUsername(), holdingsOf(user), wantedTenant, terms);
  }

  /** Decides on the open connections of all enabled users with these holdings. It names no user. */
  public Access decideForAll(
      UserHoldings holdings, @Nullable String wantedTenant, LoginTerms terms) {
    return isOn()
        ? decide("", "", holdings, wantedTenant, terms)
        : new Access.Refused(Cause.REDWIRE_DISABLED);
  }

  public UserHoldings holdingsOf(UserModel user) {
    return new UserHoldings(
        user.getServiceAccountClientLink(),
        user.getRoleMappingsStream().toList(),
        leasesOf(user),
        HeldRoles.groupsOf(user),
        tenants.valuesOf(user),
        tenants.membershipsOf(user));
  }

  /** All on record, ended ones too. A realm that has never given one reads nothing for this. */
  public List<Lease> leasesOf(UserModel user) {
    return roles.leasesAreInUse() ? Lease.of(realm, user) : List.of();
  }

  /** Whatever the tenant source is, and disabled ones too. */
  public List<OrganizationModel> organizationsOf(UserModel user) {
    return tenants.organizationsOf(user);
  }

  /** All that the rule takes from a role. While this stays the same, no decision changes by it. */
  public String effectOf(RoleModel role) {
    return effectOf(view -> view.within(Stream.of(role)));
  }

  /** The same for a group. */
  public String effectOf(GroupModel group) {
    return effectOf(view -> view.ofGroups(Stream.of(group)))
        + " "
        + Fields.join(new ArrayList<>(tenants.of(group).sorted().toList()));
  }

  /** The same for the realm. */
  public String effectOfRealm() {
    return isOn() + " " + tenants.areEditableByUsers() + " " + settings.toJson();
  }

  /** The roles that something gives, their conditions, and what would be left without each. */
  private String effectOf(Function<HeldRoles, Set<String>> gives) {
    Set<String> names = gives.apply(roles);
    List<@Nullable String> parts = new ArrayList<>(new TreeSet<>(names));
    Set<String> all = new HashSet<>();
    for (RoleModel role : roles.conditionalAmong(names)) {
      all.add(role.getName());
      parts.add(
          RoleConditions.describe(realm, role)
              + new TreeSet<>(gives.apply(roles.without(Set.of(role.getName())))));
    }
    parts.add(all.isEmpty() ? null : new TreeSet<>(gives.apply(roles.without(all))).toString());
    return Fields.join(parts);
  }

  private Access decide(
      String id,
      String name,
      UserHoldings holdings,
      @Nullable String wantedTenant,
      LoginTerms terms) {
    if (!isLive(holdings.serviceClient())) {
      return new Access.Refused(Cause.CLIENT_DISABLED);
    }
    if (terms.impersonator() != null && !settings.flag(Setting.TOKEN_IMPERSONATION)) {
      return new Access.Refused(Cause.IMPERSONATED);
    }
    Set<String> held = tenants.of(holdings);
    Cause problem = tenantProblem(held, wantedTenant);
    // With a problem, roles from all their tenants only settle which refusal is the more useful.
    Set<String> where = problem == null && wantedTenant != null ? Set.of(wantedTenant) : held;
    List<GroupModel> groups =
        holdings.organizations().isEmpty()
            ? holdings.groups()
            : Stream.concat(holdings.groups().stream(), tenants.groupsIn(where, holdings)).toList();
    EffectiveRoles entitled = new EffectiveRoles(realm, roles, holdings, groups, where, terms);
    if (!entitled.hasRole()) {
      return new Access.Refused(Cause.NO_ROLE);
    }
    if (problem != null) {
      return new Access.Refused(problem);
    }
    EffectiveRoles.Share share = entitled.share();
    if (share.role() == null) {
      return new Access.Refused(entitled.obstacle(), entitled.withheld());
    }
    String tenant = where.isEmpty() ? null : where.iterator().next();
    return inTenant(
        new Access.Granted(
            new Identity(id, name, share.role(), tenant, List.copyOf(share.groups())),
            entitled.dependencies(share),
            entitled.withheld()));
  }

  /** Decides on a client that has no credential. */
  public Access decideAnonymous() {
    if (!isOn()) {
      return new Access.Refused(Cause.REDWIRE_DISABLED);
    }
    String tenant =
        settings.tenantSource() == TenantSource.NONE ? null : settings.text(Setting.TENANT_NAME);
    Identity anyone =
        new Identity(Identity.ANONYMOUS, Identity.ANONYMOUS, Role.READ, tenant, List.of());
    return inTenant(new Access.Granted(anyone, AccessDependencies.NONE, List.of()));
  }

  /** The tenants that a user could name, sorted. */
  public Set<String> tenantsOf(UserModel user) {
    return tenants.areEditableByUsers() ? Set.of() : new TreeSet<>(tenants.of(holdingsOf(user)));
  }

  /** What to name in each decision that covers the user: each of several tenants, or else none. */
  public List<@Nullable String> tenantsToName(UserModel user) {
    Set<String> all = tenantsOf(user);
    return all.size() < 2 ? Collections.singletonList(null) : new ArrayList<>(all);
  }

  /** Whether the user has a standing role here, by any path on which all conditions are met. */
  public boolean holds(UserModel user, @Nullable RoleModel role, LoginSituation situation) {
    return role != null
        && roles.holds(user, role, each -> RoleConditions.unmet(realm, each, situation).isEmpty());
  }

  /** The user's standing roles whose conditions this situation does not meet. */
  public List<RoleConditions.Withheld> withheldFrom(UserModel user, LoginSituation situation) {
    return roles
        .conditionalAmong(roles.of(user.getRoleMappingsStream().toList(), HeldRoles.groupsOf(user)))
        .stream()
        .flatMap(
            role ->
                RoleConditions.unmet(realm, role, situation)
                    .map(reason -> new RoleConditions.Withheld(role.getName(), reason))
                    .stream())
        .toList();
  }

  /** A role of the client {@code redwire} and those that it contains, by name. */
  public Set<String> rolesWithin(String name) {
    return new TreeSet<>(roles.within(Stream.ofNullable(roles.named(name))));
  }

  /** A role of the client {@code redwire}. */
  public @Nullable RoleModel role(String name) {
    return roles.named(name);
  }

  /** Where the {@link LoginTerms} of a token get their scope. */
  public ScopeMappings scopes() {
    return scopes;
  }

  /** Why the user cannot connect in the tenant that they named, or without naming one. */
  private @Nullable Cause tenantProblem(Set<String> held, @Nullable String wanted) {
    if (settings.tenantSource() == TenantSource.NONE) {
      return wanted == null ? null : Cause.WRONG_TENANT;
    }
    if (tenants.areEditableByUsers()) {
      return Cause.EDITABLE_ATTRIBUTE;
    }
    if (held.isEmpty()) {
      return Cause.NO_TENANT;
    }
    if (wanted == null) {
      return held.size() > 1 ? Cause.AMBIGUOUS_TENANT : null;
    }
    return held.contains(wanted) ? null : Cause.WRONG_TENANT;
  }

  private boolean isOn() {
    return settings.enabled() && realm.isEnabled() && roles.clientIsEnabled();
  }

  private boolean isLive(@Nullable String serviceClient) {
    if (serviceClient == null) {
      return true;
    }
    ClientModel client = realm.getClientById(serviceClient);
    return client != null && client.isEnabled() && client.isServiceAccountsEnabled();
  }

  private static Access inTenant(Access.Granted granted) {
    String tenant = granted.identity().tenant();
    return tenant == null || Identity.isValidTenant(tenant)
        ? granted
        : new Access.Refused(Cause.INVALID_TENANT);
  }
}

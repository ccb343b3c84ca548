package io.keycloakredwire.keycloak.access;

import io.keycloakredwire.keycloak.settings.Names;
import io.keycloakredwire.keycloak.settings.RealmSettings;
import io.keycloakredwire.keycloak.settings.Setting;
import io.keycloakredwire.keycloak.settings.TenantSource;
import io.keycloakredwire.protocol.Cause;
import io.keycloakredwire.protocol.Fields;
import io.keycloakredwire.protocol.Identity;
import io.keycloakredwire.protocol.Role;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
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
  private final Tenants tenants;
  private final ScopeMappings scopes;
  private final Lockout lockout;

  public AccessRule(KeycloakSession session, RealmModel realm, RealmSettings settings) {
    this.realm = realm;
    this.settings = settings;
    this.roles = new HeldRoles(realm);
    this.tenants = new Tenants(session, settings);
    this.scopes = new ScopeMappings(realm, roles);
    this.lockout = new Lockout(session, realm);
  }

  /** Decides on a new connection that rests on no token. */
  public Access decide(UserModel user, @Nullable String wantedTenant) {
    return decide(user, wantedTenant, Terms.NONE);
  }

  /** Decides on a new connection or token. */
  public Access decide(UserModel user, @Nullable String wantedTenant, Terms terms) {
    return lockout.isLocked(user)
        ? new Access.Refused(Cause.USER_LOCKED)
        : decideDespiteLockout(user, wantedTenant, terms);
  }

  /**
   * Decides on a connection that is open already. A lockout does not count here, or anyone could
   * end someone's connections by guessing at their password.
   */
  public Access decideDespiteLockout(UserModel user, @Nullable String wantedTenant, Terms terms) {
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
  public Access decideForAll(Holdings holdings, @Nullable String wantedTenant, Terms terms) {
    return isOn()
        ? decide("", "", holdings, wantedTenant, terms)
        : new Access.Refused(Cause.REDWIRE_DISABLED);
  }

  public Holdings holdingsOf(UserModel user) {
    return new Holdings(
        user.getServiceAccountClientLink(),
        user.getRoleMappingsStream().toList(),
        HeldRoles.groupsOf(user),
        tenants.valuesOf(user),
        tenants.membershipsOf(user));
  }

  /** Whatever the tenant source is, and disabled ones too. */
  public List<OrganizationModel> organizationsOf(UserModel user) {
    return tenants.organizationsOf(user);
  }

  /** All that the rule takes from a role. While this stays the same, no decision changes by it. */
  public String effectOf(RoleModel role) {
    return Fields.join(new ArrayList<>(new TreeSet<>(roles.within(Stream.of(role)))));
  }

  /** The same for a group. */
  public String effectOf(GroupModel group) {
    return Fields.join(new ArrayList<>(new TreeSet<>(roles.ofGroups(Stream.of(group)))))
        + " "
        + Fields.join(new ArrayList<>(tenants.of(group).sorted().toList()));
  }

  /** The same for the realm. */
  public String effectOfRealm() {
    return isOn() + " " + tenants.areEditableByUsers() + " " + settings.toJson();
  }

  private Access decide(
      String id, String name, Holdings holdings, @Nullable String wantedTenant, Terms terms) {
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
    Set<String> names = roles.of(holdings.roles(), holdings.groups());
    names.addAll(roles.ofGroups(tenants.groupsIn(where, holdings)));
    if (highest(names) == null) {
      return new Access.Refused(Cause.NO_ROLE);
    }
    if (problem != null) {
      return new Access.Refused(problem);
    }
    if (terms.scope() != null) {
      names.retainAll(terms.scope().roles());
    }
    Role role = highest(names);
    if (role == null) {
      return new Access.Refused(Cause.ROLE_OUT_OF_SCOPE);
    }
    names.removeAll(Names.ROLES.keySet());
    String tenant = where.isEmpty() ? null : where.iterator().next();
    return inTenant(new Identity(id, name, role, tenant, List.copyOf(names)));
  }

  /** Decides on a client that has no credential. */
  public Access decideAnonymous() {
    if (!isOn()) {
      return new Access.Refused(Cause.REDWIRE_DISABLED);
    }
    String tenant =
        settings.tenantSource() == TenantSource.NONE ? null : settings.text(Setting.TENANT_NAME);
    return inTenant(
        new Identity(Identity.ANONYMOUS, Identity.ANONYMOUS, Role.READ, tenant, List.of()));
  }

  /** The tenants that a user could name, sorted. */
  public Set<String> tenantsOf(UserModel user) {
    return tenants.areEditableByUsers() ? Set.of() : new TreeSet<>(tenants.of(holdingsOf(user)));
  }

  /** Whether the user holds a role of the client {@code redwire} now, by any path. */
  public boolean holds(UserModel user, String role) {
    return roles.holds(user, role);
  }

  /** Where the {@link Terms} of a token get their scope. */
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

  private static @Nullable Role highest(Set<String> names) {
    Role highest = null;
    for (Role role : Role.values()) {
      if (names.contains(role.wireName())) {
        highest = role;
      }
    }
    return highest;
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

  private static Access inTenant(Identity identity) {
    return identity.tenant() == null || Identity.isValidTenant(identity.tenant())
        ? new Access.Granted(identity)
        : new Access.Refused(Cause.INVALID_TENANT);
  }
}

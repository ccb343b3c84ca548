package io.keycloakredwire.keycloak.access;

import io.keycloakredwire.keycloak.settings.Names;
import io.keycloakredwire.keycloak.settings.RealmSettings;
import io.keycloakredwire.keycloak.settings.Setting;
import io.keycloakredwire.keycloak.settings.TenantSource;
import io.keycloakredwire.protocol.Cause;
import io.keycloakredwire.protocol.Identity;
import io.keycloakredwire.protocol.Role;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;
import org.keycloak.models.ClientModel;
import org.keycloak.models.KeycloakSession;
import org.keycloak.models.RealmModel;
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
  private final Lockout lockout;

  public AccessRule(KeycloakSession session, RealmModel realm, RealmSettings settings) {
    this.realm = realm;
    this.settings = settings;
    this.roles = new HeldRoles(realm);
    this.tenants = new Tenants(session, settings);
    this.lockout = new Lockout(session, realm);
  }

  /** Decides on a new connection or token. */
  public Access decide(UserModel user, @Nullable String wantedTenant) {
    return lockout.isLocked(user)
        ? new Access.Refused(Cause.USER_LOCKED)
        : decideDespiteLockout(user, wantedTenant);
  }

  /**
   * Decides on a connection that is open already. A lockout does not count here, or anyone could
   * end someone's connections by guessing at their password.
   */
  public Access decideDespiteLockout(UserModel user, @Nullable String wantedTenant) {
    if (!isOn()) {
      return new Access.Refused(Cause.REDWIRE_DISABLED);
    }
    if (!user.isEnabled() && !Lockout.isDisabledByGuesses(user)) {
      return new Access.Refused(Cause.USER_DISABLED);
    }
    if (!isServiceAccountLive(user)) {
      return new Access.Refused(Cause.CLIENT_DISABLED);
    }
    String name = user.getUsername();
    if (!Identity.isValidUsername(name)) {
      return new Access.Refused(Cause.RESERVED_NAME);
    }
    Role role = null;
    List<String> groups = new ArrayList<>();
    for (String held : roles.of(user)) {
      Role level = Role.of(held).orElse(null);
      if (level != null && (role == null || level.compareTo(role) > 0)) {
        role = level;
      } else if (!Names.ROLES.containsKey(held)) {
        groups.add(held);
      }
    }
    if (role == null) {
      return new Access.Refused(Cause.NO_ROLE);
    }
    if (settings.tenantSource() == TenantSource.NONE) {
      return wantedTenant == null
          ? new Access.Granted(new Identity(user.getId(), name, role, null, groups))
          : new Access.Refused(Cause.WRONG_TENANT);
    }
    if (tenants.areEditableByUsers()) {
      return new Access.Refused(Cause.EDITABLE_ATTRIBUTE);
    }
    Set<String> held = tenants.of(user);
    if (held.isEmpty()) {
      return new Access.Refused(Cause.NO_TENANT);
    }
    if (wantedTenant == null ? held.size() > 1 : !held.contains(wantedTenant)) {
      return new Access.Refused(wantedTenant == null ? Cause.AMBIGUOUS_TENANT : Cause.WRONG_TENANT);
    }
    String tenant = wantedTenant == null ? held.iterator().next() : wantedTenant;
    return inTenant(new Identity(user.getId(), name, role, tenant, groups));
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
    return tenants.areEditableByUsers() ? Set.of() : new TreeSet<>(tenants.of(user));
  }

  /** Whether the user holds a role of the client {@code redwire} now, by any path. */
  public boolean holds(UserModel user, String role) {
    return roles.holds(user, role);
  }

  private boolean isOn() {
    return settings.enabled() && realm.isEnabled() && roles.clientIsEnabled();
  }

  private boolean isServiceAccountLive(UserModel user) {
    String link = user.getServiceAccountClientLink();
    if (link == null) {
      return true;
    }
    ClientModel client = realm.getClientById(link);
    return client != null && client.isEnabled() && client.isServiceAccountsEnabled();
  }

  private static Access inTenant(Identity identity) {
    return identity.tenant() == null || Identity.isValidTenant(identity.tenant())
        ? new Access.Granted(identity)
        : new Access.Refused(Cause.INVALID_TENANT);
  }
}

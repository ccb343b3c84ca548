package io.keycloakredwire.keycloak.access;

import io.keycloakredwire.protocol.Bounds;
import java.time.Instant;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.keycloak.common.util.Time;
import org.keycloak.models.UserModel;

/**
 * What an identity rests on besides roles that the user simply has.
 *
 * @param situation as much of the login's as counted
 * @param leases those that add something to it
 * @param until when the identity changes because leases end
 * @param groupSet names its groups, if they are not those that the user has on every connection
 * @param conditional the user's roles that have conditions, met or not
 * @param groupLeaseSince changes with each new lease of a group, and stays when that ends. A grant
 *     from before must not outlive it: its gateway would trust an engine account that another has
 *     added to.
 */
public record AccessDependencies(
    LoginSituation situation,
    List<Lease> leases,
    @Nullable Instant until,
    @Nullable String groupSet,
    List<String> conditional,
    @Nullable Instant groupLeaseSince) {
  public static final AccessDependencies NONE =
      new AccessDependencies(LoginSituation.UNKNOWN, List.of(), null, null, List.of(), null);

  public AccessDependencies in(LoginSituation other) {
    return new AccessDependencies(other, leases, until, groupSet, conditional, groupLeaseSince);
  }

  /** The user is null for an anonymous client. */
  public Bounds bounds(@Nullable UserModel user) {
    return new Bounds(
        until == null
            ? null
            : Long.valueOf(Math.max(0, until.toEpochMilli() - Time.currentTimeMillis())),
        situation.peer(),
        groupSet,
        leases.stream().map(Lease::id).toList(),
        user == null ? null : DirectoryIdentity.of(user));
  }
}

package io.keycloakredwire.keycloak.lease;

import com.fasterxml.jackson.databind.node.ObjectNode;
import io.keycloakredwire.keycloak.access.Lease;
import io.keycloakredwire.keycloak.access.RealmContext;
import io.keycloakredwire.keycloak.internals.CredentialSearch;
import java.util.Comparator;
import java.util.List;
import org.keycloak.models.UserModel;
import org.keycloak.services.resources.admin.fgap.AdminPermissionEvaluator;

/** An active lease, and whose it is. */
public record HeldLease(UserModel user, Lease lease) {
  /** Those of all users whom the admin may view, from the one that ends first. */
  public static List<HeldLease> all(RealmContext context, AdminPermissionEvaluator permissions) {
    permissions.users().requireQuery();
    // Times in this form sort as text, down to the second.
    String second = UserLeases.now().toString().substring(0, "2000-01-01T00:00:00".length());
    return CredentialSearch.owners(
            context.session(),
            context.realm(),
            Lease.TYPE,
            LeaseSpec.LONGEST,
            data -> data.path("expires").asText().compareTo(second) >= 0)
        .filter(permissions.users()::canView)
        .flatMap(
            user ->
                new UserLeases(context, user)
                    .active().stream().map(lease -> new HeldLease(user, lease)))
        .sorted(Comparator.comparing(held -> held.lease.ends()))
        .toList();
  }

  public ObjectNode toJson() {
    return lease.toJson().put("user", user.getId()).put("username", user.getUsername());
  }
}

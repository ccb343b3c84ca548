package io.keycloakredwire.keycloak.access;

import java.util.List;
import org.jspecify.annotations.Nullable;
import org.keycloak.models.GroupModel;
import org.keycloak.models.OrganizationModel;
import org.keycloak.models.RoleModel;

/**
 * All that the access rule reads of one user, apart from their name and whether they are enabled.
 * What these give is up to the realm, so users with the same holdings get the same.
 *
 * @param serviceClient the id of the client whose service account this is
 * @param leases all on record, ended ones too
 * @param groups those of the realm, without those of organizations
 * @param tenantValues of the user's tenant attribute, where that is the tenant source
 * @param organizations each with the user's groups in it, where they are the tenant source
 */
public record UserHoldings(
    @Nullable String serviceClient,
    List<RoleModel> roles,
    List<Lease> leases,
    List<GroupModel> groups,
    List<String> tenantValues,
    List<Membership> organizations) {
  /** A user's place in one organization. */
  public record Membership(OrganizationModel organization, List<GroupModel> groups) {}
}

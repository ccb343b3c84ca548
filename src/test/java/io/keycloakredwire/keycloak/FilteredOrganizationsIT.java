package io.keycloakredwire.keycloak;

import io.keycloakredwire.testing.Distribution;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** Keycloak 26.7.3 filters a user's organizations by the admin permissions of whoever asks. */
@Tag("slow")
class FilteredOrganizationsIT {
  @Test
  void adminPermissionsHideNoTenant() {
    try (Distribution keycloak = Distribution.embedded("26.7.3")) {
      OrganizationIT.assertAdminPermissionsHideNoTenant(OrganizationIT.realmOn(keycloak.start()));
    }
  }
}

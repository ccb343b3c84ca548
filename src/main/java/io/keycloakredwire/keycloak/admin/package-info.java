/** The admin resource, behind Keycloak's own admin permissions. */
@NullMarked
package io.keycloakredwire.keycloak.admin;

import org.jspecify.annotations.NullMarked;

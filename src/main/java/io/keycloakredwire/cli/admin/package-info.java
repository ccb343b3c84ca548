/** The commands of a realm's admin, which call Keycloak's admin API. */
@NullMarked
package io.keycloakredwire.cli.admin;

import org.jspecify.annotations.NullMarked;

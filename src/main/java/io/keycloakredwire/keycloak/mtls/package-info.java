/** Finds the user that a client certificate names. */
@NullMarked
package io.keycloakredwire.keycloak.mtls;

import org.jspecify.annotations.NullMarked;

/** The token mapper, and the checks that tell whether an access token and its login still hold. */
@NullMarked
package io.keycloakredwire.keycloak.token;

import org.jspecify.annotations.NullMarked;

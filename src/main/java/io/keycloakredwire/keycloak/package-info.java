/** The providers that run inside Keycloak, one sub-package for each feature. Not a public API. */
@NullMarked
package io.keycloakredwire.keycloak;

import org.jspecify.annotations.NullMarked;

/** TODO. */
@NullMarked
package io.keycloakredwire.keycloak.review;

import org.jspecify.annotations.NullMarked;

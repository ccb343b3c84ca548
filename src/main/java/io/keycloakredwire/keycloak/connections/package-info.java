/** TODO. */
@NullMarked
package io.keycloakredwire.keycloak.connections;

import org.jspecify.annotations.NullMarked;

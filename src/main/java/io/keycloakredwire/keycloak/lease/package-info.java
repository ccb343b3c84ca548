/** Giving roles for a time: by an admin, or on a request that someone approves. */
@NullMarked
package io.keycloakredwire.keycloak.lease;

import org.jspecify.annotations.NullMarked;

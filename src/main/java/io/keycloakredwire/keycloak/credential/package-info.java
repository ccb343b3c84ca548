/** Our credential types as Keycloak sees them, the lock on changing them, and their last use. */
@NullMarked
package io.keycloakredwire.keycloak.credential;

import org.jspecify.annotations.NullMarked;

/** The one rule that turns a user into an identity or a refusal. */
@NullMarked
package io.keycloakredwire.keycloak.access;

import org.jspecify.annotations.NullMarked;

/**
 * Tells Keycloak about our credential types, so that imports keep them and the console names them.
 */
@NullMarked
package io.keycloakredwire.keycloak.credential;

import org.jspecify.annotations.NullMarked;

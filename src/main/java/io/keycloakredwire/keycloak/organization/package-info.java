/** Keeps database credentials from changing how an organization's members sign in. */
@NullMarked
package io.keycloakredwire.keycloak.organization;

import org.jspecify.annotations.NullMarked;

/** The Keycloak that the JAR runs in: its release, and changed views of its objects. */
@NullMarked
package io.keycloakredwire.keycloak.server;

import org.jspecify.annotations.NullMarked;

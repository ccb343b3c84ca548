/** A realm's settings and secret, and the clients, roles and scope that enabling creates. */
@NullMarked
package io.keycloakredwire.keycloak.settings;

import org.jspecify.annotations.NullMarked;

/**
 * The open connections and gateways of a realm, kept in memory from the reports of its gateways.
 */
@NullMarked
package io.keycloakredwire.keycloak.connections;

import org.jspecify.annotations.NullMarked;

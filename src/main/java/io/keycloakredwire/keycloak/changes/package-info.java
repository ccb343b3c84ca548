/** Notices of what was touched, spread across the cluster for gateways to poll. */
@NullMarked
package io.keycloakredwire.keycloak.changes;

import org.jspecify.annotations.NullMarked;

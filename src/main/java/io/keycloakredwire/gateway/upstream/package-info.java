/** Reaches a stock RedDB as a Keycloak user, through shadow accounts. Not a public API. */
@NullMarked
package io.keycloakredwire.gateway.upstream;

import org.jspecify.annotations.NullMarked;

/** Moves frames between a client and its engine after AuthOk. Not a public API. */
@NullMarked
package io.keycloakredwire.gateway.relay;

import org.jspecify.annotations.NullMarked;

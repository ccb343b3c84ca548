/** Writes an engine's policies from what the realm opens. */
@NullMarked
package io.keycloakredwire.gateway.upstream.policies;

import org.jspecify.annotations.NullMarked;

/** Probes an engine, and keeps what the guard must know of it current. */
@NullMarked
package io.keycloakredwire.gateway.upstream.health;

import org.jspecify.annotations.NullMarked;

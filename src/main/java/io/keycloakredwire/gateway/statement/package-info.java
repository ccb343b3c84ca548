/**
 * Reads a statement as RedDB does, and decides whether it is safe for an identity on an engine.
 * Start at {@link io.keycloakredwire.gateway.statement.Guard}. No Netty and no I/O.
 */
@NullMarked
package io.keycloakredwire.gateway.statement;

import org.jspecify.annotations.NullMarked;

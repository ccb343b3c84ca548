/**
 * What a database server needs to let a realm decide who connects: start at {@link
 * io.keycloakredwire.engine.Authenticator}. It has no network server of its own.
 */
@NullMarked
package io.keycloakredwire.engine;

import org.jspecify.annotations.NullMarked;

/**
 * The Netty server that drivers connect to: handshake, limits, TLS and the relay. Not a public API.
 */
@NullMarked
package io.keycloakredwire.gateway;

import org.jspecify.annotations.NullMarked;

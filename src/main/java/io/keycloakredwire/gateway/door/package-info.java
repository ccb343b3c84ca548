/** The ways in: TCP, TLS and PROXY, the limits on who is admitted, and the handshake's states. */
@NullMarked
package io.keycloakredwire.gateway.door;

import org.jspecify.annotations.NullMarked;

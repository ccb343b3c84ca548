/** The RedWire frames and handshake messages, and the realm resource's JSON types. No I/O. */
@NullMarked
package io.keycloakredwire.protocol;

import org.jspecify.annotations.NullMarked;

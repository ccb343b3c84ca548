/** The client's side: OAuth logins, the token store, and the RedWire handshake. */
@NullMarked
package io.keycloakredwire.client;

import org.jspecify.annotations.NullMarked;

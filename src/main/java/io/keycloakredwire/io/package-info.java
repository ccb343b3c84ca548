/** The files, sockets and HTTP that both libraries and the gateway need. Not a public API. */
@NullMarked
package io.keycloakredwire.io;

import org.jspecify.annotations.NullMarked;

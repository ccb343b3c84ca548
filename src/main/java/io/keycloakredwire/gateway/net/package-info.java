/** Netty plumbing that the server and the upstream share. Not a public API. */
@NullMarked
package io.keycloakredwire.gateway.net;

import org.jspecify.annotations.NullMarked;

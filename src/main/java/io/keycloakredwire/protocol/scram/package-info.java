/** The server side of SCRAM-SHA-256 (RFC 5802, RFC 7677), one immutable type for each message. */
@NullMarked
package io.keycloakredwire.protocol.scram;

import org.jspecify.annotations.NullMarked;

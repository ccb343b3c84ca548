/** The connections to one engine's two ports, and the threads that wait for them. */
@NullMarked
package io.keycloakredwire.gateway.upstream.link;

import org.jspecify.annotations.NullMarked;

/** HTTP and WebSocket on the gateway's port: connections, logins and the sessions that they use. */
@NullMarked
package io.keycloakredwire.gateway.web;

import org.jspecify.annotations.NullMarked;

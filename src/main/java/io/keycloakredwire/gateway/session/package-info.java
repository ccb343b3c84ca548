/** The registry of open sessions, how each ends, and the audit lines and metrics. */
@NullMarked
package io.keycloakredwire.gateway.session;

import org.jspecify.annotations.NullMarked;

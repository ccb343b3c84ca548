/** What the commands {@code doctor} and {@code shadow} do on an engine. */
@NullMarked
package io.keycloakredwire.gateway.upstream.admin;

import org.jspecify.annotations.NullMarked;

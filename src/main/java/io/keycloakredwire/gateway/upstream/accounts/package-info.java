/** Shadow accounts: their names, secrets, state files and engine groups. */
@NullMarked
package io.keycloakredwire.gateway.upstream.accounts;

import org.jspecify.annotations.NullMarked;

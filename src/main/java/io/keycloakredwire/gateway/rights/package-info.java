/** What an identity may do, and the decision on a statement's needs. No I/O. */
@NullMarked
package io.keycloakredwire.gateway.rights;

import org.jspecify.annotations.NullMarked;

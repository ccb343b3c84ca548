/** The realm resource: the handshake, the check of grants, and who may call them. */
@NullMarked
package io.keycloakredwire.keycloak.handshake;

import org.jspecify.annotations.NullMarked;

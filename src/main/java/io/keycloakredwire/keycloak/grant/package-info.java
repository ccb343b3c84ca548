/** What connections rest on, and whether that still holds. */
@NullMarked
package io.keycloakredwire.keycloak.grant;

import org.jspecify.annotations.NullMarked;

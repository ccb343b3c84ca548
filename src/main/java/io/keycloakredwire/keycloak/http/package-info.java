/** JSON in and out of the realm and admin resources. */
@NullMarked
package io.keycloakredwire.keycloak.http;

import org.jspecify.annotations.NullMarked;

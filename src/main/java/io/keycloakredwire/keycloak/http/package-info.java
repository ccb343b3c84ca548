/** JSON in and out of the realm and admin resources, and what our pages share. */
@NullMarked
package io.keycloakredwire.keycloak.http;

import org.jspecify.annotations.NullMarked;

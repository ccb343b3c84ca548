/** The routes and the page on which people manage their own database credentials. */
@NullMarked
package io.keycloakredwire.keycloak.selfservice;

import org.jspecify.annotations.NullMarked;

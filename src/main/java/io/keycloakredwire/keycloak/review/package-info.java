/** The admin's page: connections, gateways, and the review of who can reach the database. */
@NullMarked
package io.keycloakredwire.keycloak.review;

import org.jspecify.annotations.NullMarked;

/**
 * One class for each kind of credential that checks it at a login, and one {@link
 * io.keycloakredwire.keycloak.login.GrantBasis} that says when it ends.
 */
@NullMarked
package io.keycloakredwire.keycloak.login;

import org.jspecify.annotations.NullMarked;

/** SCRAM verifiers as Keycloak credentials, and the login that checks a proof against them. */
@NullMarked
package io.keycloakredwire.keycloak.scram;

import org.jspecify.annotations.NullMarked;

/** API keys: their text, how they are stored, who may have which, and the login with one. */
@NullMarked
package io.keycloakredwire.keycloak.apikey;

import org.jspecify.annotations.NullMarked;

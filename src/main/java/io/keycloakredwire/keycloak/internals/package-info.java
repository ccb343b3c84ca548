/**
 * Every use of Keycloak's storage, caches and request handling that its provider interfaces do not
 * offer. Each class says why it is needed. All are tested on Keycloak 26.4.7 and 26.7.5.
 */
@NullMarked
package io.keycloakredwire.keycloak.internals;

import org.jspecify.annotations.NullMarked;

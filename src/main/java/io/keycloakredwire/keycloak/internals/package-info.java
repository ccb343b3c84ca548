/**
 * Every use of what Keycloak does not offer to extensions: its Hibernate session, caches, cluster
 * events and request filters, and proxies of its objects. Each class says why it is needed.
 *
 * <p>All of it is tested on Keycloak 26.4.7 and 26.7.5. Before the JAR serves another release, read
 * these classes against that release's source.
 */
@NullMarked
package io.keycloakredwire.keycloak.internals;

import org.jspecify.annotations.NullMarked;

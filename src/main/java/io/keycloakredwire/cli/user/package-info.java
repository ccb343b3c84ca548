/** The commands of people and services who use the database: signing in, credentials, queries. */
@NullMarked
package io.keycloakredwire.cli.user;

import org.jspecify.annotations.NullMarked;

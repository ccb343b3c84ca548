/** What {@code connect} does once it is signed in: scripts, the prompt and the formats. */
@NullMarked
package io.keycloakredwire.cli.user.sql;

import org.jspecify.annotations.NullMarked;

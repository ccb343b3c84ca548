/** What the commands share: options, secrets, the stored login and printing. */
@NullMarked
package io.keycloakredwire.cli.shared;

import org.jspecify.annotations.NullMarked;

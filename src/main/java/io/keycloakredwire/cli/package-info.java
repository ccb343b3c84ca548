/**
 * The redwire command: thin picocli commands over the other packages. Its classes are not an API.
 */
@NullMarked
package io.keycloakredwire.cli;

import org.jspecify.annotations.NullMarked;

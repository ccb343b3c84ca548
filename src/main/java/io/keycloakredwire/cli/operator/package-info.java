/** The commands of whoever runs the gateways and engines. */
@NullMarked
package io.keycloakredwire.cli.operator;

import org.jspecify.annotations.NullMarked;

package io.keycloakredwire.cli.admin;

import picocli.CommandLine.Command;

/** {@code redwire connections}. */
@Command(name = "connections", description = "Lists and ends open database connections.")
public final class ConnectionsCommand {}

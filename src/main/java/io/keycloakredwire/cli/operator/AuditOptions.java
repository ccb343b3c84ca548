package io.keycloakredwire.cli.operator;

import io.keycloakredwire.gateway.session.AuditLog;
import java.io.IOException;

/** What the gateway writes to its audit trail, and where. */
@picocli.CommandLine.Command
final class AuditOptions {
  AuditLog.Settings settings() throws IOException {
    return new AuditLog.Settings(System.out);
  }
}

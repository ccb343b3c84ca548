package io.keycloakredwire.cli.operator;

import io.keycloakredwire.cli.shared.UsageException;
import io.keycloakredwire.gateway.session.AuditFile;
import io.keycloakredwire.gateway.session.AuditLevel;
import io.keycloakredwire.gateway.session.AuditLog;
import io.keycloakredwire.gateway.session.AuditOutput;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Clock;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** What the gateway writes to its audit trail, and where. */
@picocli.CommandLine.Command
final class AuditOptions {
  @Option(
      names = "--audit",
      defaultValue = "logins",
      paramLabel = "LEVEL",
      description =
          "What the audit trail holds: logins, connections or statements (${DEFAULT-VALUE}).")
  private AuditLevel level;

  @Option(
      names = "--audit-literals",
      description = "Keep the values in audited statements, unless they may be passwords.")
  private boolean literals;

  @Option(
      names = "--audit-file",
      paramLabel = "FILE",
      description = "Append the audit trail here, in place of standard output. It may be rotated.")
  private @Nullable Path file;

  AuditLog.Settings settings() throws IOException {
    if (literals && level != AuditLevel.STATEMENTS) {
      throw new UsageException("--audit-literals needs --audit statements.");
    }
    AuditOutput output = file == null ? AuditOutput.standard() : new AuditFile(file);
    return new AuditLog.Settings(level, literals, output, Clock.systemUTC());
  }
}

package io.keycloakredwire.testing;

import io.keycloakredwire.gateway.session.AuditLevel;
import io.keycloakredwire.gateway.session.AuditLog;
import io.keycloakredwire.gateway.session.AuditOutput;
import java.io.OutputStream;
import java.time.Clock;

/** Audit trails that a test can read back. */
public final class AuditSinks {
  private AuditSinks() {}

  public static AuditOutput into(OutputStream out) {
    return lines -> {
      out.write(lines.array(), lines.arrayOffset() + lines.position(), lines.remaining());
      lines.position(lines.limit());
    };
  }

  public static AuditLog.Settings logins(OutputStream out) {
    return new AuditLog.Settings(AuditLevel.LOGINS, false, into(out), Clock.systemUTC());
  }
}

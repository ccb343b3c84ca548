package io.keycloakredwire.gateway.session;

import com.fasterxml.jackson.core.JsonGenerator;
import java.io.IOException;

/** One line of the audit trail, which becomes JSON on the writer's thread. */
interface AuditEntry {
  /** Writes the fields of its object. */
  void write(JsonGenerator json) throws IOException;

  /** About how many bytes it fills beyond those of any line. */
  default int weight() {
    return 0;
  }
}

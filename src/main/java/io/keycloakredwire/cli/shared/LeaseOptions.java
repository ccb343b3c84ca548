package io.keycloakredwire.cli.shared;

import com.fasterxml.jackson.databind.node.ObjectNode;
import io.keycloakredwire.protocol.Json;
import io.keycloakredwire.protocol.Text;
import io.keycloakredwire.protocol.Times;
import java.time.Duration;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** What a lease or a request says besides its role. */
public final class LeaseOptions {
  @Option(
      names = "--for",
      paramLabel = "TIME",
      required = true,
      description = "How long, such as 30m or 2h.")
  private String time;

  @Option(
      names = "--reason",
      paramLabel = "TEXT",
      required = true,
      description = "Why. It goes on record.")
  private String reason;

  @Option(
      names = "--tenant",
      paramLabel = "NAME",
      description = "Only in this one of the user's tenants.")
  private @Nullable String tenant;

  /** The body of the call. The realm checks the rest. */
  public ObjectNode toJson(String role) {
    Duration length =
        Times.parse(time)
            .filter(parsed -> parsed.toSeconds() <= Integer.MAX_VALUE)
            .orElseThrow(() -> new UsageException("--for takes a time such as 30m, 2h or 1h30m."));
    if (Text.trimmed(reason).isEmpty()) {
      throw new UsageException("--reason must not be empty.");
    }
    return Json.object()
        .put("role", Text.trimmed(role))
        .put("seconds", length.toSeconds())
        .put("reason", reason)
        .put("tenant", tenant == null ? null : Text.trimmed(tenant));
  }
}

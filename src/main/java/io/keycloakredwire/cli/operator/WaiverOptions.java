package io.keycloakredwire.cli.operator;

import io.keycloakredwire.gateway.statement.Waiver;
import java.util.EnumSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The checks that the operator has turned off. */
final class WaiverOptions {
  @Option(
      names = "--allow-unchecked",
      paramLabel = "NAME",
      split = ",",
      description = "Pass what the guard refuses under these names. Each refusal gives its own.")
  private @Nullable List<Waiver> named;

  @Option(
      names = "--allow-bulk-frames",
      description = "Let writers send the bulk frames that skip the engine's policies.")
  private boolean bulkFrames;

  @Option(
      names = "--allow-prepared-frames",
      description =
          "Let prepared statements through. Safe only if the engine runs with REDDB_DISABLE_DIRECT_SCAN=1.")
  private boolean preparedFrames;

  Set<Waiver> waived() {
    Set<Waiver> waived = EnumSet.noneOf(Waiver.class);
    waived.addAll(named == null ? List.of() : named);
    if (bulkFrames) {
      waived.add(Waiver.BULK_FRAMES);
    }
    if (preparedFrames) {
      waived.add(Waiver.PREPARED_FRAMES);
    }
    return waived;
  }
}

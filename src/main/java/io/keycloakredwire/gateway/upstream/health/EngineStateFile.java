package io.keycloakredwire.gateway.upstream.health;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import io.keycloakredwire.gateway.upstream.link.EngineException;
import io.keycloakredwire.gateway.upstream.link.EnginePort;
import io.keycloakredwire.io.PrivateFiles;
import io.keycloakredwire.protocol.Json;
import io.keycloakredwire.protocol.MalformedException;
import io.keycloakredwire.protocol.Sha256;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.HexFormat;
import java.util.OptionalLong;

/**
 * Remembers across restarts of the gateway that an engine has had policies. The file is JSON:
 * {@code version} (1), the {@code engine}'s address, and when the process that had them {@code
 * started}.
 */
public final class EngineStateFile {
  private static final int VERSION = 1;

  private final Path file;
  private final EnginePort engine;

  /** An engine is known by its HTTP port, which {@code doctor} is given too. */
  public EngineStateFile(Path stateDir, EnginePort http) {
    this.engine = http;
    this.file =
        stateDir
            .resolve("engines")
            .resolve(
                HexFormat.of().formatHex(Sha256.digest(http.toString().getBytes(UTF_8)))
                    + ".engine");
  }

  public Path file() {
    return file;
  }

  /**
   * When the last process that had policies started. A file that does not open counts as one long
   * ago.
   */
  OptionalLong hadPolicies() {
    try (InputStream in = Files.newInputStream(file)) {
      JsonNode json = Json.parse(in.readNBytes(4096));
      return OptionalLong.of(
          json.path("version").intValue() == VERSION ? json.path("started").asLong() : 0);
    } catch (NoSuchFileException e) {
      return OptionalLong.empty();
    } catch (IOException | MalformedException e) {
      return OptionalLong.of(0);
    }
  }

  void hasPolicies(long started) throws EngineException {
    if (hadPolicies().equals(OptionalLong.of(started))) {
      return;
    }
    try {
      PrivateFiles.createFolder(requireNonNull(file.getParent()));
      PrivateFiles.replace(
          file,
          Json.bytes(
              Json.object()
                  .put("version", VERSION)
                  .put("engine", engine.toString())
                  .put("started", started)));
    } catch (IOException e) {
      throw new EngineException(
          EngineException.Kind.STATE_UNAVAILABLE, file + " cannot be written: " + e);
    }
  }
}

package io.keycloakredwire.engine;

import com.fasterxml.jackson.databind.JsonNode;
import io.keycloakredwire.protocol.ConnectionLimits;
import io.keycloakredwire.protocol.Internal;
import java.io.IOException;
import org.jspecify.annotations.Nullable;

/** Lets the gateway call other routes of the realm as its service account. */
@Internal
public final class RealmCalls {
  private RealmCalls() {}

  /** False where tokens are checked locally, with no account. */
  public static boolean arePossible(Authenticator authenticator) {
    return authenticator.account().isPresent();
  }

  /** Names the directory entry of a grant's user, if their id could pass to someone else. */
  public static @Nullable String personOf(Grant grant) {
    return grant.person();
  }

  /** It does not block. */
  public static ConnectionLimits connectionLimits(Authenticator authenticator) {
    return authenticator.monitor().limits();
  }

  /** Blocks for at most the realm's time-out. The path begins with {@code /redwire/}. */
  public static JsonNode post(Authenticator authenticator, String path, JsonNode body)
      throws IOException {
    try {
      return authenticator.account().orElseThrow().post(path, body, json -> json);
    } catch (RealmException e) {
      throw new IOException(e.getMessage(), e);
    }
  }
}

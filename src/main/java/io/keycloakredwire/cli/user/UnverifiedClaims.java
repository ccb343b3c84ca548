package io.keycloakredwire.cli.user;

import com.fasterxml.jackson.databind.JsonNode;
import io.keycloakredwire.protocol.Identity;
import io.keycloakredwire.protocol.Json;
import io.keycloakredwire.protocol.MalformedException;
import io.keycloakredwire.protocol.Secret;
import io.keycloakredwire.protocol.Text;
import java.time.Instant;
import java.util.Base64;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** What a token says of itself, unchecked. It is only shown; the realm and the gateway decide. */
record UnverifiedClaims(JsonNode json) {
  /** Empty for anything but a JWT. */
  static UnverifiedClaims of(Secret token) {
    String[] parts = token.reveal().split("\\.", -1);
    try {
      return new UnverifiedClaims(
          parts.length == 3 ? Json.parse(Base64.getUrlDecoder().decode(parts[1])) : Json.object());
    } catch (MalformedException | IllegalArgumentException e) {
      return new UnverifiedClaims(Json.object());
    }
  }

  @Nullable String text(String name) {
    return json.path(name).textValue();
  }

  boolean isForDatabase() {
    return json.hasNonNull(Identity.USERNAME_CLAIM);
  }

  String username() {
    return Stream.of(Identity.USERNAME_CLAIM, "preferred_username", "sub")
        .map(this::text)
        .filter(Objects::nonNull)
        .findFirst()
        .map(Text::printable)
        .orElse("an unnamed user");
  }

  Optional<Instant> expiry() {
    long seconds = json.path("exp").asLong();
    return seconds > 0 && seconds < Instant.MAX.getEpochSecond()
        ? Optional.of(Instant.ofEpochSecond(seconds))
        : Optional.empty();
  }
}

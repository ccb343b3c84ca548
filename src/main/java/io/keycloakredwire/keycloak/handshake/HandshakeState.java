package io.keycloakredwire.keycloak.handshake;

import static java.util.Objects.requireNonNull;

import io.keycloakredwire.keycloak.settings.RealmKey;
import io.keycloakredwire.protocol.AuthMethod;
import io.keycloakredwire.protocol.MalformedException;
import io.keycloakredwire.protocol.scram.ClientFirst;
import io.keycloakredwire.protocol.scram.ScramExchange;
import io.keycloakredwire.protocol.scram.ServerFirst;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/**
 * Where a handshake stands. The gateway carries it between steps, sealed, so any node can go on. It
 * holds only what the client has sent or seen.
 *
 * @param id the same for all states of one handshake, and used up by its last step
 * @param expires in milliseconds
 */
record HandshakeState(String id, long expires, AuthMethod method, @Nullable ScramExchange scram) {
  static final Duration LIFETIME = Duration.ofSeconds(30);

  private static final String PURPOSE = "state-1";

  static HandshakeState begin(AuthMethod method, long now) {
    return new HandshakeState(
        UUID.randomUUID().toString(), now + LIFETIME.toMillis(), method, null);
  }

  static Optional<HandshakeState> open(RealmKey key, String sealed) throws MalformedException {
    List<@Nullable String> fields = key.open(PURPOSE, sealed).orElse(null);
    if (fields == null) {
      return Optional.empty();
    }
    String first = fields.get(3);
    return Optional.of(
        new HandshakeState(
            requireNonNull(fields.get(0)),
            Long.parseLong(requireNonNull(fields.get(1))),
            AuthMethod.of(fields.get(2)).orElseThrow(),
            first == null
                ? null
                : new ScramExchange(
                    ClientFirst.parse(first), ServerFirst.parse(requireNonNull(fields.get(4))))));
  }

  HandshakeState with(ScramExchange exchange) {
    return new HandshakeState(id, expires, method, exchange);
  }

  String seal(RealmKey key) {
    return key.seal(
        PURPOSE,
        Arrays.asList(
            id,
            Long.toString(expires),
            method.wireName(),
            scram == null ? null : scram.clientFirst().message(),
            scram == null ? null : scram.serverFirst().message()));
  }
}

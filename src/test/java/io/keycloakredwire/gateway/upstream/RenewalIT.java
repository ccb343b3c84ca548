package io.keycloakredwire.gateway.upstream;

import static org.assertj.core.api.Assertions.assertThat;

import io.keycloakredwire.engine.Authenticator;
import io.keycloakredwire.engine.Outcome;
import io.keycloakredwire.engine.TokenCheck;
import io.keycloakredwire.gateway.net.EventLoops;
import io.keycloakredwire.gateway.upstream.accounts.AccountName;
import io.keycloakredwire.gateway.upstream.accounts.AccountRoutes;
import io.keycloakredwire.gateway.upstream.accounts.AccountStore;
import io.keycloakredwire.gateway.upstream.accounts.ShadowAccount;
import io.keycloakredwire.gateway.upstream.accounts.ShadowSecrets;
import io.keycloakredwire.gateway.upstream.health.EngineEpoch;
import io.keycloakredwire.gateway.upstream.health.EngineHealth;
import io.keycloakredwire.gateway.upstream.health.EngineProbe;
import io.keycloakredwire.gateway.upstream.link.EngineAddress;
import io.keycloakredwire.gateway.upstream.link.EngineLink;
import io.keycloakredwire.gateway.upstream.link.EnginePort;
import io.keycloakredwire.protocol.Secret;
import io.keycloakredwire.testing.Child;
import io.keycloakredwire.testing.FaultyProxy;
import io.keycloakredwire.testing.Handshakes;
import io.keycloakredwire.testing.RedDb;
import io.keycloakredwire.testing.TestRealm;
import io.keycloakredwire.testing.Wire;
import java.net.URI;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.time.InstantSource;
import java.time.ZoneOffset;
import java.util.List;
import java.util.Set;
import java.util.concurrent.atomic.AtomicReference;
import org.junit.jupiter.api.Test;

/** The upstream on a clock that a test can move, since the engine's tokens last an hour. */
class RenewalIT {
  @Test
  void renewsTheSignInWithoutWritingToTheEngine() throws Exception {
    AtomicReference<Duration> ahead = new AtomicReference<>(Duration.ZERO);
    Clock clock = ((InstantSource) () -> Instant.now().plus(ahead.get())).withZone(ZoneOffset.UTC);
    TestRealm realm = TestRealm.create("tenant.name=acme");
    String token = realm.addUser("alice", "write").token();
    try (RedDb reddb = new RedDb(RedDb.Kind.PRODUCTION).start();
        FaultyProxy http = new FaultyProxy(reddb.httpUrl());
        EventLoops transport = new EventLoops(1);
        Authenticator local =
            Authenticator.builder(URI.create(realm.url()))
                .tokenCheck(TokenCheck.LOCAL)
                .timeout(Duration.ofSeconds(20))
                .build()) {
      Outcome.Accepted alice = (Outcome.Accepted) Handshakes.present(local, token);
      reddb.policy("redwire", "table:t", "select");
      EngineAddress address =
          new EngineAddress(
              EnginePort.wire(reddb.address()),
              EnginePort.http(http.url()),
              () -> new Secret(RedDb.ADMIN_TOKEN),
              null);
      AccountStore store =
          new AccountStore(Child.folder("state"), new ShadowSecrets(new Secret("s"), List.of()));
      EngineLink link = new EngineLink(transport, address);
      ShadowAccount account =
          new ShadowAccount(
              AccountName.of(alice.identity(), Set.of()), new AccountRoutes(link), store, clock);

      try (EngineHealth health =
          new EngineHealth(link, new EngineProbe(link, store, null, Set.of()), Set.of())) {
        EngineEpoch epoch = health.verified(System.nanoTime());
        Secret first = account.prepare(epoch, alice.identity(), alice.grant()).secret();
        List<String> writes = http.engineWrites();

        ahead.set(Duration.ofMinutes(54));
        assertThat(account.prepare(epoch, alice.identity(), alice.grant()).secret())
            .isEqualTo(first);
        ahead.set(Duration.ofMinutes(56));
        Secret renewed = account.prepare(epoch, alice.identity(), alice.grant()).secret();

        assertThat(renewed).isNotEqualTo(first);
        assertThat(Wire.to(reddb.wirePort()).bearer(renewed.reveal()).who())
            .isEqualTo("alice acme write");
        assertThat(http.engineWrites()).isNotEmpty().isEqualTo(writes);
      }
    }
  }
}

package io.keycloakredwire.engine;

import static org.assertj.core.api.Assertions.assertThat;

import io.keycloakredwire.protocol.AuthMethod;
import io.keycloakredwire.protocol.Frame;
import io.keycloakredwire.protocol.FrameKind;
import io.keycloakredwire.protocol.Hello;
import io.keycloakredwire.protocol.Secret;
import java.net.InetAddress;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** How soon access ends, counted in rounds of checks, at a realm that gives no notices. */
class RoundsTest {
  private final ScriptedRealm realm = new ScriptedRealm();
  private final List<String> told = new ArrayList<>();

  @AfterEach
  void close() {
    realm.close();
  }

  private void connect(String key) {
    realm.accept(key).grant().watch(cause -> told.add(key + " " + cause));
  }

  private Outcome login(String key) {
    return realm.authenticator().login(InetAddress.getLoopbackAddress(), new Secret(key)).join();
  }

  @Test
  void theFirstRoundAfterAChangeEndsItsConnectionsAndNoOthers() {
    Stream.of("rwk_a", "rwk_a", "rwk_b").forEach(this::connect);
    realm.round();
    assertThat(told).isEmpty();

    realm.ended.put("rwk_a", "key_invalid");
    realm.round();

    assertThat(told).containsExactly("rwk_a key_invalid", "rwk_a key_invalid");
    assertThat(login("rwk_a")).isInstanceOf(Outcome.Refused.class);
  }

  @Test
  void oneRoundReachesEveryGrantHoweverManyBatchesTheyFill() {
    List<String> keys = IntStream.range(0, 2500).mapToObj(i -> "rwk_" + i).toList();
    keys.forEach(this::connect);
    keys.forEach(key -> realm.ended.put(key, "not_before"));

    realm.round();

    assertThat(told).hasSize(2500);
    assertThat(realm.checks).as("a poll, and three batches").hasValue(4);
  }

  @Test
  void rememberedKeyWithoutAConnectionStopsWorkingAfterOneRound() {
    realm.accept("rwk_a");
    realm.ended.put("rwk_a", "key_invalid");
    assertThat(login("rwk_a")).isInstanceOf(Outcome.Accepted.class);

    realm.round();

    assertThat(login("rwk_a")).isInstanceOf(Outcome.Refused.class);
  }

  @Test
  void changeDuringAnOutageShowsInTheFirstRoundAfterIt() {
    connect("rwk_a");
    realm.down = true;
    realm.ended.put("rwk_a", "no_role");
    realm.round();
    assertThat(told).isEmpty();

    realm.down = false;
    realm.round();

    assertThat(told).containsExactly("rwk_a no_role");
  }

  @Test
  void connectionsLastForTheGraceAndOneIntervalAndNoLonger() {
    connect("rwk_a");
    realm.down = true;
    realm.pass(ScriptedRealm.GRACE.plusSeconds(1));
    realm.round();
    assertThat(told).isEmpty();

    realm.pass(Duration.ofMillis(1));
    realm.round();

    assertThat(told).containsExactly("rwk_a outage_grace_over");
  }

  @Test
  void unusedKeyIsNoLongerCheckedAfterTenMinutes() {
    realm.accept("rwk_a");
    realm.pass(Duration.ofMinutes(10));
    realm.round();
    assertThat(realm.authenticator().grantCount()).isOne();

    realm.pass(Duration.ofSeconds(16));
    realm.round();

    assertThat(realm.authenticator().grantCount()).isZero();
  }

  /** A floor can be tested by the clock: a slow machine only makes it longer. */
  @Test
  void everyChallengeIsHeldForTenMilliseconds() {
    for (int i = 0; i < 20; i++) {
      Handshake handshake = realm.authenticator().begin(InetAddress.getLoopbackAddress());
      handshake
          .accept(Frame.of(FrameKind.HELLO, 1, Hello.offering(AuthMethod.SCRAM).payload()))
          .join();
      long start = System.nanoTime();

      Outcome challenge =
          handshake.accept(Frame.of(FrameKind.AUTH_RESPONSE, 2, "n,,n=a,r=n")).join();

      assertThat(Duration.ofNanos(System.nanoTime() - start))
          .isGreaterThanOrEqualTo(Duration.ofMillis(10));
      assertThat(challenge.reply().kind()).isEqualTo(FrameKind.AUTH_REQUEST);
    }
  }
}

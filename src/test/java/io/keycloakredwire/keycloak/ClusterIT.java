package io.keycloakredwire.keycloak;

import static io.keycloakredwire.testing.TestRealm.outcome;
import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import io.keycloakredwire.testing.Cluster;
import io.keycloakredwire.testing.ScramAttempt;
import io.keycloakredwire.testing.TestGateway;
import io.keycloakredwire.testing.TestRealm;
import io.keycloakredwire.testing.TestUser;
import io.keycloakredwire.testing.Unchecked;
import io.keycloakredwire.testing.Wire;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.Semaphore;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** One realm on two real nodes. */
@Tag("own-servers")
@Tag("slow")
class ClusterIT {
  private static final int CLIENTS = 4;
  private static Cluster cluster;
  private static TestRealm first;
  private static TestRealm second;

  @BeforeAll
  static void startCluster() throws IOException {
    cluster = new Cluster();
    cluster.start();
    first = LockoutIT.protect(TestRealm.create(cluster.node(0)), false);
    second = new TestRealm(cluster.node(1), first.name());
    // Each node's first handshake is slow, and the tests below have deadlines.
    TestUser user = first.addUser("early", "read");
    for (TestRealm node : List.of(first, second)) {
      assertThat(outcome(node.scram(user.name(), user.password()))).isEqualTo("ok");
    }
  }

  @AfterAll
  static void stopCluster() {
    if (cluster != null) {
      cluster.close();
    }
  }

  private static String decoySalt(TestRealm node) {
    return ScramAttempt.begin(node, "nobody", "guess").salt();
  }

  @Test
  void handshakeBegunOnOneNodeEndsOnTheOtherAndOnlyOnce() {
    TestUser user = first.addUser("traveller", "write");
    ScramAttempt attempt = ScramAttempt.begin(user);

    JsonNode accepted = attempt.finish(second);

    assertThat(accepted.at("/identity/role").asText()).isEqualTo("write");
    assertThat(outcome(attempt.finish(first))).isEqualTo("replayed_state");
    assertThat(user.scram().get("grant")).isEqualTo(accepted.get("grant"));
  }

  @Test
  void finalMessageSentToBothNodesAtOnceGetsInOnce() {
    TestUser user = first.addUser("racer", "read");
    for (int round = 0; round < 10; round++) {
      ScramAttempt attempt = ScramAttempt.begin(user);
      assertThat(Unchecked.atOnce(4, i -> outcome(attempt.finish(i % 2 == 0 ? first : second))))
          .containsOnlyOnce("ok")
          .containsOnly("ok", "replayed_state");
    }
  }

  @Test
  void guessesAtBothNodesCannotOutrunTheLockout() {
    TestUser user = first.addUser("target", "read");
    List<ScramAttempt> guesses =
        IntStream.range(0, 40).mapToObj(i -> ScramAttempt.begin(first, "target", "x")).toList();

    Unchecked.atOnce(40, i -> guesses.get(i).finish(i % 2 == 0 ? first : second));

    LockoutIT.assertLocksAtTheLimit(user);
    assertThat(outcome(second.scram(user.name(), user.password()))).isEqualTo("user_locked");
  }

  @Test
  void changeOnOneNodeEndsConnectionsThatTheOtherChecks() {
    TestUser disabled = first.addUser("disabled", "read");
    TestUser changed = first.addUser("changed", "read");
    TestUser loggedOut = first.addUser("logged-out", "read");
    String token = loggedOut.token();
    try (TestGateway gateway = new TestGateway(second).start();
        Wire ofDisabled = gateway.connect().scram(disabled).accepted();
        Wire ofChanged = gateway.connect().scram(changed).accepted();
        Wire ofLoggedOut = gateway.connect().bearer(token).accepted();
        Wire bystander = gateway.connect().scram(loggedOut).accepted()) {

      disabled.update(Map.of("enabled", false));
      changed.withPassword("another");
      first.admin("DELETE", "/sessions/" + TestRealm.claims(token).get("sid").asText(), null).ok();

      assertThat(ofDisabled.ending()).contains("disabled");
      assertThat(ofChanged.ending()).contains("password");
      assertThat(ofLoggedOut.ending()).contains("logged_out");
      assertThat(bystander.answersPing()).isTrue();
      Live.assertListsAndEnds(first, gateway, first.addUser("listed", "read"));
    }
  }

  @Test
  void changesOnOneNodeAreAnnouncedByTheOther() {
    TestUser user = first.addUser("announced", "read", "sales");
    String token = user.token();
    List<JsonNode> open = List.of(user.scram(), first.bearer(token));
    assertThat(open).map(second::grantState).containsOnly("holds");
    first.admin("DELETE", "/sessions/" + TestRealm.claims(token).get("sid").asText(), null).ok();
    assertThat(open).map(second::grantState).containsExactly("holds", "logged_out");
    first.admin("DELETE", "/roles-by-id/" + first.role("sales").get("id").asText(), null).ok();
    assertThat(second.grantState(open.get(0))).isEqualTo("identity_changed");
  }

  @Test
  void signOutOnOneNodeHoldsWhileTheOtherReadsTheLogin() {
    SignOutRace.againstAnotherClient(first.addUser("raced", "read"), second, 21);
  }

  @Test
  void approvalsOnBothNodesAtOnceMakeOneLease() {
    TestUser user = first.addUser("asker");
    AccessRuleIT.join(user, AccessRequestIT.offer(first));
    AccessRequestIT.assertOneLease(user, first.addUser("lead", "leads"), List.of(first, second));
  }

  @Test
  void killedNodeLosesOnlyHandshakesInFlightAndComesBackTheSame() {
    TestUser user = first.addUser("busy", "read");
    String salt = decoySalt(first);
    assertThat(decoySalt(second)).isEqualTo(salt);
    String balanced = cluster.url() + "/realms/" + first.name();

    try (TestGateway gateway = new TestGateway(balanced, first.gatewaySecret()).start();
        Wire open = gateway.connect().scram(user).accepted()) {
      List<String> lost = underLoad(gateway, user, () -> killFirstAndReplay(user));

      assertThat(lost)
          .as("each client has one handshake in flight")
          .hasSizeLessThanOrEqualTo(CLIENTS);
      assertThat(open.answersPing()).isTrue();
    } finally {
      cluster.kill(0);
      cluster.restart(0);
    }
    assertThat(decoySalt(first)).isEqualTo(salt);
    assertThat(outcome(ScramAttempt.begin(user).finish(second))).isEqualTo("ok");
  }

  /** The replays come before the survivor knows, and the dead node held about half their marks. */
  private static void killFirstAndReplay(TestUser user) {
    List<ScramAttempt> used = Stream.generate(() -> ScramAttempt.begin(user)).limit(12).toList();
    assertThat(used).map(attempt -> outcome(attempt.finish(second))).containsOnly("ok");
    cluster.kill(0);
    assertThat(Unchecked.atOnce(used.size(), i -> outcome(used.get(i).finish(second))))
        .containsOnly("replayed_state");
  }

  /** Runs the fault between two runs of 100 good handshakes; returns the reasons of the others. */
  private static List<String> underLoad(TestGateway gateway, TestUser user, Runnable fault) {
    List<String> lost = new CopyOnWriteArrayList<>();
    Semaphore accepted = new Semaphore(0);
    AtomicBoolean over = new AtomicBoolean();
    Unchecked.atOnce(
        CLIENTS + 1,
        index -> {
          if (index == CLIENTS) {
            try {
              assertThat(Unchecked.get(() -> accepted.tryAcquire(100, 90, SECONDS))).isTrue();
              fault.run();
              accepted.drainPermits();
              assertThat(Unchecked.get(() -> accepted.tryAcquire(100, 90, SECONDS))).isTrue();
            } finally {
              over.set(true);
            }
          }
          while (!over.get()) {
            try (Wire wire = gateway.connect().scram(user)) {
              if (wire.isAccepted()) {
                accepted.release();
              } else {
                lost.add(wire.refusal());
              }
            }
          }
          return index;
        });
    return lost;
  }
}

package io.keycloakredwire.engine;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.keycloakredwire.protocol.Bounds;
import io.keycloakredwire.protocol.Footing;
import io.keycloakredwire.protocol.Secret;
import java.io.IOException;
import java.net.InetAddress;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What an engine asks a realm that gives notices, and what it makes of the answers. */
class NoticePollerTest {
  private final ScriptedRealm realm = new ScriptedRealm();
  private final ScriptedNotices notices = new ScriptedNotices();
  private final List<String> told = new CopyOnWriteArrayList<>();

  @BeforeEach
  void connectMany() {
    realm.notices = notices;
    notices.groups.put("rwk_7", "payroll");
    notices.due.put("rwk_8", 60_000L);
    notices.silent.add("rwk_9");
    IntStream.range(0, 500).forEach(i -> connect("rwk_" + i));
    realm.round();
    notices.asked.clear();
  }

  @AfterEach
  void close() {
    realm.close();
  }

  private void connect(String key) {
    realm.accept(key).grant().watch(cause -> told.add(key + " " + cause));
  }

  private void roundsFor(Duration time) {
    for (long i = 0; i <= time.toSeconds() / 10; i++) {
      realm.pass(Duration.ofSeconds(10));
      realm.round();
    }
  }

  @Test
  void nothingIsCheckedWhileNothingChangesAndYetNoGraceRunsOut() {
    roundsFor(ScriptedRealm.GRACE.multipliedBy(2));
    assertThat(notices.asked).containsOnly("rwk_8");
    assertThat(told).isEmpty();
  }

  @Test
  void noticeHasOnlyItsOwnGrantChecked() {
    realm.ended.put("rwk_3", "user_disabled");
    notices.touched.addAll(List.of("rwk_3", "someone else"));
    realm.round();
    assertThat(told).containsExactly("rwk_3 user_disabled");
    assertThat(notices.asked).containsExactly("rwk_3");
  }

  @Test
  void noticeThatOutranACacheCountsOnceMore() {
    notices.touched.add("rwk_3");
    realm.round();
    realm.ended.put("rwk_3", "no_role");
    realm.pass(Duration.ofSeconds(2));
    realm.round();
    assertThat(told).containsExactly("rwk_3 no_role");
  }

  @Test
  void changeBetweenALoginAndItsFirstCheckIsNotMissed() {
    connect("rwk_new");
    realm.ended.put("rwk_new", "user_disabled");
    realm.round();
    assertThat(told).containsExactly("rwk_new user_disabled");
  }

  @Test
  void crowdOfLoginsLeavesNoBacklogOfChecks() {
    realm.round();
    realm.pass(Duration.ofMillis(1));
    IntStream.range(0, 1000).forEach(i -> connect("rwk_crowd" + i));
    realm.ended.put("rwk_crowd999", "user_disabled");
    notices.touched.add("rwk_crowd999");
    realm.round();
    assertThat(told).containsExactly("rwk_crowd999 user_disabled");
    assertThat(notices.asked).hasSize(50 + 1);
  }

  /**
   * The realm has answered the login, and a poll brings the change before the gateway has the
   * grant.
   */
  @ParameterizedTest
  @ValueSource(strings = {"notice", "old notice", "group", "new group", "lost notice"})
  void changeThatOvertakesALoginInACrowdIsNotMissed(String kind) {
    realm.pass(Duration.ofMillis(1));
    notices.groups.put("rwk_late", kind.equals("new group") ? "interns" : "payroll");
    notices.meanwhile =
        () -> {
          realm.pass(Duration.ofMillis(1));
          realm.ended.put("rwk_late", "no_role");
          switch (kind) {
            case "group", "new group" -> {
              notices.verdicts.put(notices.groups.get("rwk_late"), "no_role");
              notices.shared = true;
            }
            case "lost notice" -> notices.all = true;
            default -> notices.touched.add("rwk_late");
          }
          realm.round();
          if (kind.equals("old notice")) {
            realm.pass(Duration.ofSeconds(2));
            realm.round();
          }
        };
    connect("rwk_late");
    realm.round();
    assertThat(told).contains("rwk_late no_role");
  }

  @Test
  void leaseEndsOnTimeWhileTheRealmIsDown() {
    notices.bounds.put("rwk_leased", new Bounds(30_000L, null, null, List.of("l1")));
    connect("rwk_leased");
    realm.down = true;
    realm.pass(Duration.ofMillis(29_999));
    realm.round();
    assertThat(told).isEmpty();
    realm.pass(Duration.ofMillis(1));
    realm.round();
    assertThat(told).containsExactly("rwk_leased lease_ended");
    assertThat(
            realm
                .authenticator()
                .login(InetAddress.getLoopbackAddress(), new Secret("rwk_leased"))
                .join())
        .isInstanceOf(Outcome.Refused.class);
  }

  @Test
  void keyWhoseGrantIsBoundIsRememberedOnlyForItsAddress() throws IOException {
    notices.bounds.put("rwk_bound", new Bounds(null, "127.0.0.1", null, List.of()));
    realm.accept("rwk_bound");
    realm.steps.set(0);
    realm.accept("rwk_bound");
    assertThat(realm.steps).hasValue(0);
    realm.authenticator().login(InetAddress.getByName("127.0.0.2"), new Secret("rwk_bound")).join();
    assertThat(realm.steps).hasValue(1);
  }

  @Test
  void changeToAGroupEndsItsMembersWithoutACheckOfEach() {
    notices.verdicts.put("staff", "no_role");
    notices.shared = true;
    realm.round();
    assertThat(told).hasSize(499).doesNotContain("rwk_7 no_role");
    assertThat(notices.asked).containsExactly("staff");
  }

  @Test
  void footingThatTheRealmIsUnsureOfHasEachMemberChecked() {
    notices.verdicts.put("payroll", Footing.UNSURE);
    notices.shared = true;
    realm.ended.put("rwk_7", "logged_out");
    realm.round();
    assertThat(told).containsExactly("rwk_7 logged_out");
  }

  @Test
  void grantIsCheckedWhenItsTimeHasComeAndNotBefore() {
    realm.ended.put("rwk_8", "key_expired");
    realm.pass(Duration.ofSeconds(59));
    realm.round();
    assertThat(told).isEmpty();
    realm.pass(Duration.ofSeconds(1));
    realm.round();
    assertThat(told).containsExactly("rwk_8 key_expired");
  }

  @Test
  void lostNoticeLeadsToAFullCheckThatDelaysNoNotice() {
    realm.ended.putAll(Map.of("rwk_499", "no_role", "rwk_498", "user_disabled"));
    notices.all = true;
    notices.touched.add("rwk_498");
    realm.round();
    assertThat(told).containsExactly("rwk_498 user_disabled");
    realm.checkTakes = Duration.ofMillis(50);
    realm.background();
    assertThat(told).contains("rwk_499 no_role");
  }

  @Test
  void answerThatCrossesALostNoticeDoesNotCountAsItsFullCheck() {
    // The slow round moves on, so that it does not find the change instead.
    realm.checkTakes = Duration.ofMillis(50);
    realm.background();
    notices.all = true;
    realm.round();
    notices.meanwhile =
        () -> {
          realm.ended.put("rwk_0", "no_role");
          notices.all = true;
          realm.round();
        };
    realm.background();

    realm.background();
    assertThat(told).containsExactly("rwk_0 no_role");
  }

  @Test
  void slowRoundTakesFiftyAnIntervalAndADirectorysUsersBesideThem() {
    realm.checkTakes = Duration.ofMillis(50);
    realm.ended.putAll(Map.of("rwk_9", "user_not_found", "rwk_499", "no_role"));
    realm.background();
    assertThat(told).containsExactly("rwk_9 user_not_found");
    assertThat(notices.asked).hasSize(51);
    IntStream.range(0, 9).forEach(i -> realm.background());
    assertThat(told).hasSize(2);
  }

  @Test
  void groupThatAUserJoinedSilentlyCountsFromThen() {
    notices.groups.put("rwk_9", "payroll");
    realm.background();
    realm.round();
    notices.verdicts.put("payroll", "identity_changed");
    notices.shared = true;
    realm.round();
    assertThat(told).containsOnly("rwk_7 identity_changed", "rwk_9 identity_changed");
  }

  @Test
  void hungDirectoryHoldsUpNobodyElseAndUsesUpOnlyItsUsersGrace() {
    notices.hanging.add("rwk_9");
    notices.unknown.add("rwk_10");
    realm.ended.put("rwk_3", "no_role");
    notices.touched.addAll(List.of("rwk_3", "rwk_9", "rwk_10"));
    realm.round();
    assertThat(told).containsExactly("rwk_3 no_role");
    roundsFor(ScriptedRealm.GRACE);
    assertThat(told)
        .containsOnly("rwk_3 no_role", "rwk_9 outage_grace_over", "rwk_10 outage_grace_over");
  }

  @Test
  void grantThatWaitsItsTurnAtARealmThatAnswersUsesUpNoGrace() {
    notices.all = true;
    realm.round();
    realm.checkTakes = ScriptedRealm.GRACE.dividedBy(4);
    for (int batch = 0; batch < 8; batch++) {
      realm.backgroundForLostNotices();
      realm.checkTakes = Duration.ZERO;
      realm.round();
      realm.checkTakes = ScriptedRealm.GRACE.dividedBy(4);
    }
    assertThat(told).isEmpty();
  }

  @Test
  void afterAStallNothingIsServedUntilTheRealmHasAnswered() {
    List<Grant> grants = Stream.of("rwk_1", "rwk_2").map(key -> realm.accept(key).grant()).toList();
    List<Boolean> later = new ArrayList<>();
    assertThat(grants).allMatch(grant -> grant.mayServe(() -> later.add(null)));

    realm.ended.put("rwk_1", "user_disabled");
    notices.all = true;
    realm.pass(Duration.ofSeconds(5));
    assertThat(grants)
        .noneMatch(grant -> grant.mayServe(() -> later.add(grant.mayServe(() -> {}))));
    assertThat(later).isEmpty();
    realm.round();
    assertThat(later).containsExactly(false, true);
  }

  @Test
  void loginWhoseAnswerSpansAStallIsNotServedOnThatAnswer() {
    notices.meanwhile = () -> realm.pass(Duration.ofSeconds(5));
    assertThat(realm.accept("rwk_slow").grant().mayServe(() -> {})).isFalse();
  }

  @Test
  void afterAStallAnOutageLeavesItToTheGraceAndToEachLeasesEnd() {
    notices.bounds.put("rwk_leased", new Bounds(4000L, null, null, List.of("l1")));
    Grant leased = realm.accept("rwk_leased").grant();
    Grant standing = realm.accept("rwk_1").grant();
    realm.down = true;
    realm.pass(Duration.ofSeconds(5));
    assertThat(List.of(leased, standing)).noneMatch(grant -> grant.mayServe(() -> {}));
    realm.round();
    assertThat(standing.mayServe(() -> {})).as("after one failed poll").isFalse();
    for (int second = 0; second < 4; second++) {
      realm.pass(Duration.ofSeconds(1));
      realm.round();
    }
    assertThat(List.of(leased, standing))
        .map(grant -> grant.mayServe(() -> {}))
        .containsExactly(false, true);
    realm.pass(ScriptedRealm.GRACE);
    assertThat(standing.mayServe(() -> {})).isFalse();
    assertThat(told).containsExactly("rwk_1 outage_grace_over");
  }

  @Test
  void checkThatFailedIsMadeUpFor() {
    notices.hanging.add("rwk_499");
    notices.touched.add("rwk_499");
    realm.ended.put("rwk_499", "no_role");
    realm.round();
    notices.hanging.clear();
    realm.checkTakes = Duration.ofMillis(50);
    realm.background();
    assertThat(told).containsExactly("rwk_499 no_role");
  }

  @Test
  void nodeWithAnOlderJarHasEveryGrantChecked() {
    realm.notices = null;
    realm.ended.put("rwk_499", "no_role");
    realm.round();
    assertThat(told).containsExactly("rwk_499 no_role");

    realm.notices = notices;
    realm.ended.put("rwk_498", "no_role");
    realm.round();
    assertThat(told).contains("rwk_498 no_role");
  }

  @Test
  void loginsGiveWayWhileChecksRunLateAndGetTheirThreadsBack() {
    realm.checkTakes = Duration.ofMillis(600);
    realm.round();
    realm.gate = new CompletableFuture<>();
    realm.steps.set(0);
    List<CompletableFuture<Outcome>> crowd =
        IntStream.range(0, 100)
            .mapToObj(
                i ->
                    realm
                        .authenticator()
                        .login(InetAddress.getLoopbackAddress(), new Secret("rwk_x" + i)))
            .toList();
    await().until(() -> realm.steps.get() >= 4);
    realm.checkTakes = Duration.ZERO;
    assertThat(realm.authenticator().calls().limit()).isEqualTo(4);

    IntStream.range(0, 3).forEach(i -> realm.round());
    await().until(() -> realm.steps.get() == 32);
    realm.gate.complete(null);
    assertThat(crowd).allMatch(login -> login.join() instanceof Outcome.Accepted);
  }
}

package io.keycloakredwire.keycloak.changes;

import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.HashSet;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.LongStream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Two nodes, whose messages the test delivers or loses, and an engine that polls either. */
class NoticeSenderTest {
  private final AtomicLong now = new AtomicLong();
  private final NoticeSender one = new NoticeSender(now::get);
  private NoticeSender two = new NoticeSender(now::get);
  private String cursor = "";

  @BeforeEach
  void settle() {
    assertThat(poll(one).incomplete()).isTrue();
    exchange();
    assertThat(poll(two).incomplete()).as("a node that woke up").isTrue();
    assertThat(poll(one).incomplete()).isFalse();
  }

  private ChangeLog.News poll(NoticeSender node) {
    ChangeLog.News news = node.poll(cursor, 0);
    cursor = news.cursor();
    return news;
  }

  private static void send(NoticeSender from, NoticeSender to) {
    from.take().map(NoticeBatch::text).flatMap(NoticeBatch::parse).ifPresent(to::hear);
  }

  private void exchange() {
    for (int i = 0; i < 2; i++) {
      send(one, two);
      send(two, one);
    }
  }

  private void pass(int seconds) {
    now.addAndGet(SECONDS.toNanos(seconds));
  }

  @Test
  void noticeComesOnceFromWhicheverNodeIsPolled() {
    two.announce(List.of(7L, -8L));
    assertThat(poll(two).keys()).containsOnly(7L, -8L);
    ChangeLog.News behind = poll(one);
    exchange();
    assertThat(List.of(behind, poll(one), poll(two)))
        .allMatch(news -> news.keys().isEmpty() && !news.incomplete());

    two.announce(List.of(9L));
    exchange();
    assertThat(poll(one).keys()).containsExactly(9L);
  }

  @Test
  void noticeThatMayPrecedeItsCommitComesAgainOnce() {
    two.announceUncommitted(7);
    exchange();
    assertThat(poll(one).keys()).containsExactly(7L);
    pass(1);
    exchange();
    assertThat(poll(one).keys()).containsExactly(7L);
    pass(1);
    exchange();
    assertThat(poll(one).keys()).isEmpty();
  }

  @Test
  void lostMessageShowsAtTheNextBeatThoughNothingFollowsIt() {
    two.announce(List.of(7L));
    two.take();
    pass(2);
    exchange();
    assertThat(poll(one).incomplete()).isTrue();
    assertThat(poll(one).incomplete()).isFalse();
  }

  @Test
  void nodeThatFallsSilentMayHaveDiedWithANotice() {
    pass(7);
    assertThat(poll(one).incomplete()).isFalse();
    pass(1);
    assertThat(poll(one).incomplete()).isTrue();
  }

  @Test
  void restartedNodeLeadsToAFullCheckEvenIfNobodyPollsIt() {
    two = new NoticeSender(now::get);
    one.hear(new NoticeBatch("", 0, false, List.of()));
    exchange();
    assertThat(poll(one).incomplete()).isTrue();
  }

  @Test
  void moreNoticesThanTheLogHoldsLeadToAFullCheck() {
    one.announce(LongStream.range(0, ChangeLog.MAX_NOTICES).boxed().toList());
    assertThat(poll(one).keys()).hasSize(ChangeLog.MAX_NOTICES);
    one.announce(LongStream.rangeClosed(0, ChangeLog.MAX_NOTICES).boxed().toList());
    assertThat(poll(one).incomplete()).isTrue();
  }

  @Test
  void eachNodeTellsOfItsOwnCacheOnce() {
    cursor = two.poll(one.poll(cursor, 5).cursor(), 9).cursor();
    assertThat(one.poll(cursor, 5).revised()).isFalse();
    assertThat(two.poll(cursor, 9).revised()).isFalse();
    assertThat(one.poll(cursor, 6).revised()).isTrue();
  }

  @Test
  void clusterFallsAsleepWithoutPolls() {
    for (int i = 0; i < 310; i++) {
      pass(2);
      exchange();
    }
    assertThat(List.of(one, two)).noneMatch(NoticeSender::isAwake);
    assertThat(poll(two).incomplete()).isTrue();
  }

  /** Whatever is lost or late, each notice is seen or a full check comes after it. */
  @Test
  void noNoticeIsEverMissed() {
    Random random = new Random(1);
    Set<Long> owed = new HashSet<>();
    int delivered = 0;
    for (long step = 0; step < 20_000; step++) {
      NoticeSender node = random.nextBoolean() ? one : two;
      switch (random.nextInt(40) / 10 + (step % 97 == 0 ? 4 : 0)) {
        case 0 -> {
          node.announce(List.of(step));
          owed.add(step);
        }
        case 1, 2 -> send(node, node == one ? two : one);
        case 3 -> delivered += take(poll(node), owed);
        default -> node.take();
      }
      if (step % 50 == 0) {
        pass(2);
        exchange();
        delivered += take(poll(node), owed);
        assertThat(owed).isEmpty();
      }
    }
    assertThat(delivered).isGreaterThan(3000);
  }

  private static int take(ChangeLog.News news, Set<Long> owed) {
    news.keys().forEach(owed::remove);
    if (news.incomplete()) {
      owed.clear();
    }
    return news.keys().size();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {"", "x", "::", "00000000-0000-0000-0000-000000000000:99999999999999999999:1"})
  void textThatIsNoCursorHasSeenNothing(String text) {
    assertThat(one.poll(text, 0).incomplete()).isTrue();
  }
}

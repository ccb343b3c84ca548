package io.keycloakredwire.keycloak.connections;

import static org.assertj.core.api.Assertions.assertThat;

import io.keycloakredwire.gateway.session.ReportedList;
import io.keycloakredwire.keycloak.internals.SharedTexts;
import io.keycloakredwire.protocol.ConnectionReport;
import io.keycloakredwire.protocol.GatewayStatus;
import io.keycloakredwire.protocol.OpenConnection;
import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Random;
import java.util.Set;
import java.util.UUID;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A gateway's side and the realm's side of the list together, with a clock and a cache in hand. */
class ConnectionBoardTest {
  private record Entry(String text, Instant expires) {}

  private enum Fault {
    NONE,
    REQUEST_LOST,
    ANSWER_LOST
  }

  private final Map<String, Entry> entries = new HashMap<>();
  private Instant now = Instant.parse("2026-01-01T00:00:00Z");
  private final ConnectionBoard board = new ConnectionBoard(new Texts(), "realm", () -> now);

  private final class Texts implements SharedTexts {
    @Override
    public String get(String key) {
      Entry entry = entries.get(key);
      return entry == null || !entry.expires().isAfter(now) ? null : entry.text();
    }

    @Override
    public void put(String key, String text, Duration life) {
      entries.put(key, new Entry(text, now.plus(life)));
    }

    @Override
    public boolean swap(String key, String expected, String text, Duration life) {
      boolean same = Objects.equals(get(key), expected);
      if (same) {
        put(key, text, life);
      }
      return same;
    }

    @Override
    public void remove(String key) {
      entries.remove(key);
    }
  }

  private final class FakeGateway {
    final GatewayStatus status =
        new GatewayStatus(UUID.randomUUID().toString(), "gw", "1", now, null, 0);
    final Map<String, Instant> open = new LinkedHashMap<>();
    final List<ConnectionReport> sent = new ArrayList<>();
    final Map<String, ConnectionReport.Ending> ended = new HashMap<>();
    final ReportedList list = new ReportedList(this::keep, () -> now.toEpochMilli() * 1_000_000);
    Supplier<Fault> faults = () -> Fault.NONE;
    Runnable afterEachReport = () -> {};
    long count;

    boolean keep(long first, long next, ConnectionReport.Changes changes) throws IOException {
      ConnectionReport report = new ConnectionReport(status, first, next, changes);
      sent.add(report);
      Fault fault = faults.get();
      ConnectionReport.Answer answer =
          fault == Fault.REQUEST_LOST ? null : board.take(report).orElse(null);
      afterEachReport.run();
      if (answer == null || fault == Fault.ANSWER_LOST) {
        throw new IOException("no answer");
      }
      ended.putAll(answer.end());
      return !answer.resend();
    }

    FakeGateway change(int opened, int closed) {
      List.copyOf(open.keySet()).stream().limit(closed).forEach(open::remove);
      for (int i = 0; i < opened; i++) {
        open.put(status.id() + "-" + count++, now);
      }
      return this;
    }

    /** False if it went unanswered. */
    boolean round() {
      now = now.plusSeconds(1);
      Map<String, String> ids = open.keySet().stream().collect(Collectors.toMap(k -> k, k -> k));
      try {
        list.update(
            ids,
            id ->
                new OpenConnection(id, "s", "u", null, "read", "m", null, null, "p", open.get(id)));
        return true;
      } catch (IOException e) {
        return false;
      }
    }
  }

  private Set<String> listed() {
    return board.connections().stream().map(LiveConnection::id).collect(Collectors.toSet());
  }

  @ParameterizedTest
  @ValueSource(longs = {1, 2, 3})
  void listIsRightAfterEachAnsweredRoundWhateverWasLostBefore(long seed) {
    Random random = new Random(seed);
    FakeGateway gateway = new FakeGateway();
    gateway.faults =
        () -> random.nextInt(8) > 0 ? Fault.NONE : Fault.values()[1 + random.nextInt(2)];
    for (int round = 0; round < 80; round++) {
      int most = random.nextInt(10) == 0 ? 700 : 3;
      gateway.change(random.nextInt(most), random.nextInt(most));
      switch (random.nextInt(12)) {
        case 0 -> entries.clear();
        case 1 -> now = now.plusSeconds(random.nextInt(400));
        case 2 -> {
          if (!gateway.sent.isEmpty()) {
            // A report that was given up on arrives after all.
            board.take(gateway.sent.get(random.nextInt(gateway.sent.size())));
          }
        }
        default -> {}
      }
      if (gateway.round()) {
        assertThat(listed().equals(gateway.open.keySet())).as("round %d", round).isTrue();
      }
    }
  }

  @Test
  void onlyDifferencesAreSent() {
    FakeGateway gateway = new FakeGateway().change(1200, 0);
    gateway.round();
    gateway.sent.clear();
    gateway.round();
    gateway.change(2, 1).round();
    assertThat(gateway.sent)
        .map(each -> List.of(each.changes().opened().size(), each.changes().closed().size()))
        .containsExactly(List.of(0, 0), List.of(2, 1));
  }

  @Test
  void listOutlivesItsPartsAndIsNeverSeenHalfRenewed() {
    FakeGateway gateway = new FakeGateway().change(600, 0);
    gateway.round();
    gateway.afterEachReport = () -> assertThat(board.connections().size()).isEqualTo(600);
    for (int minute = 0; minute < 40; minute++) {
      now = now.plusSeconds(50);
      gateway.round();
    }
    assertThat(entries).hasSizeLessThan(8);
  }

  @Test
  void churnDoesNotPileUp() {
    FakeGateway gateway = new FakeGateway();
    for (int round = 0; round < 100; round++) {
      gateway.change(100, 100).round();
    }
    assertThat(entries).hasSizeLessThan(20);
    assertThat(listed()).isEqualTo(gateway.open.keySet());
  }

  @Test
  void lostPartIsSentAgain() {
    FakeGateway gateway = new FakeGateway().change(3, 0);
    gateway.round();
    entries.keySet().removeIf(key -> key.endsWith("/0"));
    assertThat(listed()).isEmpty();
    gateway.round();
    assertThat(listed()).hasSize(3);
  }

  @Test
  void deadGatewayLosesItsConnectionsAfterFiveSecondsAndLeavesNothingBehind() {
    new FakeGateway().change(3, 0).round();
    now = now.plusSeconds(5);
    assertThat(listed()).hasSize(3);
    now = now.plusMillis(1);
    assertThat(listed()).isEmpty();
    assertThat(board.gateways())
        .map(each -> each.health(now))
        .containsExactly(KnownGateway.Health.SILENT);
    now = now.plusSeconds(55);
    assertThat(board.gateways()).isEmpty();
    now = now.plus(Duration.ofMinutes(15));
    assertThat(entries.values()).noneMatch(entry -> entry.expires().isAfter(now));
  }

  @Test
  void endReachesOnlyItsGatewayAndSurvivesALostAnswer() {
    FakeGateway holder = new FakeGateway().change(2, 0);
    FakeGateway other = new FakeGateway();
    holder.round();
    LiveConnection chosen = board.connections().get(0);
    board.end(chosen, ConnectionReport.Ending.ENDED_BY_USER);
    assertThat(listed()).hasSize(1).doesNotContain(chosen.id());
    holder.faults = () -> Fault.ANSWER_LOST;
    holder.round();
    holder.faults = () -> Fault.NONE;
    holder.round();
    other.round();
    assertThat(holder.ended).isEqualTo(Map.of(chosen.id(), ConnectionReport.Ending.ENDED_BY_USER));
    assertThat(other.ended).isEmpty();
  }

  @Test
  void gatewayBeyondTheLimitWaitsForAPlace() {
    GatewayStatus last = null;
    for (int i = 0; i < ConnectionBoard.MAX_GATEWAYS; i++) {
      last = new FakeGateway().status;
      board.take(new ConnectionReport(last, 0, 0, ConnectionReport.Changes.NONE)).orElseThrow();
    }
    FakeGateway extra = new FakeGateway();
    assertThat(extra.round()).isFalse();
    board.forget(last.id());
    assertThat(extra.round()).isTrue();
  }
}

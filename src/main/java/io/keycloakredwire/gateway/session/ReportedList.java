package io.keycloakredwire.gateway.session;

import static java.util.Objects.requireNonNull;

import io.keycloakredwire.protocol.ConnectionReport;
import io.keycloakredwire.protocol.OpenConnection;
import java.io.IOException;
import java.time.Duration;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import java.util.function.LongSupplier;
import java.util.stream.Stream;

/**
 * Keeps the realm's copy of this gateway's connections up to date, by sending what has changed. One
 * thread uses it.
 */
public final class ReportedList {
  /** The realm keeps a part three times as long. */
  private static final Duration RENEW_AFTER = Duration.ofMinutes(5);

  /** A run is renewed once it holds this many changes more than twice the open connections. */
  private static final int SLACK = 2000;

  /** With {@link #SLACK}, this keeps a run below {@link ConnectionReport#MAX_PARTS}. */
  private static final int MAX_LISTED = 100_000;

  private final Receiver realm;
  private final LongSupplier nanoTime;
  private final Set<String> listed = new HashSet<>();

  /** Those of the listed connections that the renewal has yet to send again. */
  private final Set<String> due = new HashSet<>();

  private long first;
  private long next;
  private long renewedFrom;
  private long renewedAt;
  private long changesSinceRenewal;

  /** Takes one report, and tells whether the realm kept it. */
  public interface Receiver {
    boolean keep(long first, long next, ConnectionReport.Changes changes) throws IOException;
  }

  public ReportedList(Receiver realm, LongSupplier nanoTime) {
    this.realm = realm;
    this.nanoTime = nanoTime;
    this.renewedAt = nanoTime.getAsLong();
  }

  /** Sends at least one report. After a failure, the next call makes up for what is missing. */
  public <T> void update(Map<String, T> open, Function<T, OpenConnection> describe)
      throws IOException {
    if (!send(open, describe)) {
      startAgain();
      if (!send(open, describe)) {
        startAgain();
      }
    }
  }

  /** Sends a report without changes, which costs little where the realm may not answer. */
  public void probe() throws IOException {
    if (!realm.keep(first, next, ConnectionReport.Changes.NONE)) {
      startAgain();
    }
  }

  private <T> boolean send(Map<String, T> open, Function<T, OpenConnection> describe)
      throws IOException {
    renewIfDue();
    List<String> closed = listed.stream().filter(id -> !open.containsKey(id)).toList();
    closed.forEach(due::remove);
    List<String> opened =
        Stream.concat(
                open.keySet().stream()
                    .filter(id -> !listed.contains(id))
                    .limit(Math.max(0, MAX_LISTED - listed.size() + closed.size())),
                due.stream())
            .toList();
    int at = 0;
    do {
      ConnectionReport.Changes changes =
          new ConnectionReport.Changes(
              part(opened, at).stream()
                  .map(id -> describe.apply(requireNonNull(open.get(id))))
                  .toList(),
              part(closed, at));
      if (!realm.keep(first, next, changes)) {
        return false;
      }
      kept(changes);
      at += ConnectionReport.MAX_CHANGES;
    } while (at < Math.max(opened.size(), closed.size()));
    first = renewedFrom;
    return true;
  }

  private void renewIfDue() {
    boolean old = nanoTime.getAsLong() - renewedAt > RENEW_AFTER.toNanos();
    if (first == renewedFrom && (old || changesSinceRenewal > 2L * listed.size() + SLACK)) {
      due.addAll(listed);
      beginRun();
    }
  }

  private void kept(ConnectionReport.Changes changes) {
    for (OpenConnection each : changes.opened()) {
      listed.add(each.id());
      due.remove(each.id());
    }
    changes.closed().forEach(listed::remove);
    changesSinceRenewal += changes.opened().size() + changes.closed().size();
    next += changes.isEmpty() ? 0 : 1;
  }

  /** It leaves a number out, under which the realm may hold a part whose answer was lost. */
  private void startAgain() {
    listed.clear();
    due.clear();
    next++;
    first = next;
    beginRun();
  }

  private void beginRun() {
    renewedFrom = next;
    renewedAt = nanoTime.getAsLong();
    changesSinceRenewal = 0;
  }

  private static List<String> part(List<String> ids, int from) {
    return ids.subList(
        Math.min(from, ids.size()), Math.min(from + ConnectionReport.MAX_CHANGES, ids.size()));
  }
}

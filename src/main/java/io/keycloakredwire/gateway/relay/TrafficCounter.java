package io.keycloakredwire.gateway.relay;

import io.keycloakredwire.protocol.Frame;
import io.keycloakredwire.protocol.FrameHeader;
import io.keycloakredwire.protocol.FrameKind;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/**
 * What is noted of one connection. Its event loop writes it, and any thread may read the counts.
 */
public final class TrafficCounter {
  private final AtomicLong requests = new AtomicLong();
  private final AtomicLong refusals = new AtomicLong();
  private final AtomicLong bytesIn = new AtomicLong();
  private final AtomicLong bytesOut = new AtomicLong();
  private final AtomicLong work = new AtomicLong();
  private final Runnable onRefusal;
  private final @Nullable AuditListener auditor;
  private @Nullable String endCause;

  /** The counts so far. Requests are the client's frames, the refused ones among them. */
  public record Counts(long requests, long refusals, long bytesIn, long bytesOut) {}

  public TrafficCounter(Runnable onRefusal) {
    this(onRefusal, null);
  }

  /** There is an auditor if the audit trail follows open connections. */
  public TrafficCounter(Runnable onRefusal, @Nullable AuditListener auditor) {
    this.onRefusal = onRefusal;
    this.auditor = auditor;
  }

  /** Notes why the connection ends. The first cause counts. */
  public void ending(String cause) {
    endCause = endCause == null ? cause : endCause;
  }

  public String endCause() {
    return endCause == null ? "client_closed" : endCause;
  }

  /** The auditor, if it wants each statement. */
  @Nullable AuditListener ofStatements() {
    return auditor != null && auditor.wantsStatements() ? auditor : null;
  }

  public Counts counts() {
    return new Counts(requests.get(), refusals.get(), bytesIn.get(), bytesOut.get());
  }

  /** It rises with each frame in either direction, but not with a driver's keep-alive. */
  public long work() {
    return work.get();
  }

  void request(FrameHeader header) {
    add(work, header.kind() == FrameKind.PING ? 0 : 1);
    add(requests, 1);
    add(bytesIn, header.length());
  }

  void answer(FrameHeader header) {
    add(work, header.kind() == FrameKind.PONG ? 0 : 1);
    add(bytesOut, header.length());
  }

  /** The client is told the reason as it is. The trail is not, if it may quote a password. */
  void refusal(RequestSummary request, String reason) {
    add(refusals, 1);
    onRefusal.run();
    if (auditor != null) {
      auditor.refused(request.frame(), request.secret() ? unquoted(reason) : reason);
      if (auditor.wantsStatements()) {
        auditor.finished(request, AuditListener.Result.REFUSED, null, 0);
      }
    }
  }

  /** What an auditor, if there is one, is to hear of a frame that was read and refused. */
  RequestSummary summarize(Frame refused) {
    return auditor == null
        ? RequestSummary.unread(refused.header())
        : RequestSummarizer.of(refused, auditor.wantsLiterals());
  }

  private static String unquoted(String reason) {
    int first = reason.indexOf('\'');
    int last = reason.lastIndexOf('\'');
    return first == last ? reason : reason.substring(0, first) + "?" + reason.substring(last + 1);
  }

  private static void add(AtomicLong counter, long more) {
    counter.setRelease(counter.getPlain() + more);
  }
}

package io.keycloakredwire.gateway.relay;

import io.keycloakredwire.protocol.Frame;
import io.keycloakredwire.protocol.FrameHeader;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/**
 * What is noted of one connection. Its event loop writes it, and any thread may read the counts.
 */
public final class Traffic {
  private final AtomicLong requests = new AtomicLong();
  private final AtomicLong refusals = new AtomicLong();
  private final AtomicLong bytesIn = new AtomicLong();
  private final AtomicLong bytesOut = new AtomicLong();
  private final Runnable onRefusal;
  private final @Nullable Witness witness;
  private @Nullable String endCause;

  /** The counts so far. Requests are the client's frames, the refused ones among them. */
  public record Counts(long requests, long refusals, long bytesIn, long bytesOut) {}

  public Traffic(Runnable onRefusal) {
    this(onRefusal, null);
  }

  /** There is a witness if the audit trail follows open connections. */
  public Traffic(Runnable onRefusal, @Nullable Witness witness) {
    this.onRefusal = onRefusal;
    this.witness = witness;
  }

  /** Notes why the connection ends. The first cause counts. */
  public void ending(String cause) {
    endCause = endCause == null ? cause : endCause;
  }

  public String endCause() {
    return endCause == null ? "client_closed" : endCause;
  }

  /** The witness, if it wants each statement. */
  @Nullable Witness ofStatements() {
    return witness != null && witness.wantsStatements() ? witness : null;
  }

  public Counts counts() {
    return new Counts(requests.get(), refusals.get(), bytesIn.get(), bytesOut.get());
  }

  void request(FrameHeader header) {
    add(requests, 1);
    add(bytesIn, header.length());
  }

  void answer(FrameHeader header) {
    add(bytesOut, header.length());
  }

  /** The client is told the reason as it is. The trail is not, if it may quote a password. */
  void refusal(Summary request, String reason) {
    add(refusals, 1);
    onRefusal.run();
    if (witness != null) {
      witness.refused(request.frame(), request.secret() ? unquoted(reason) : reason);
      if (witness.wantsStatements()) {
        witness.finished(request, Witness.Result.REFUSED, 0);
      }
    }
  }

  /** What a witness, if there is one, is to hear of a frame that was read and refused. */
  Summary summarize(Frame refused) {
    return witness == null
        ? Summary.unread(refused.header())
        : Summaries.of(refused, witness.wantsLiterals());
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

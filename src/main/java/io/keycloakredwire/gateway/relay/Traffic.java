package io.keycloakredwire.gateway.relay;

import io.keycloakredwire.protocol.FrameHeader;
import java.util.concurrent.atomic.AtomicLong;

/** The counters of one connection. Its event loop writes them, and any thread may read them. */
public final class Traffic {
  private final AtomicLong requests = new AtomicLong();
  private final AtomicLong refusals = new AtomicLong();
  private final AtomicLong bytesIn = new AtomicLong();
  private final AtomicLong bytesOut = new AtomicLong();
  private final Runnable onRefusal;

  /** The counts so far. Requests are the client's frames, the refused ones among them. */
  public record Counts(long requests, long refusals, long bytesIn, long bytesOut) {}

  public Traffic(Runnable onRefusal) {
    this.onRefusal = onRefusal;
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

  void refusal() {
    add(refusals, 1);
    onRefusal.run();
  }

  private static void add(AtomicLong counter, long more) {
    counter.setRelease(counter.getPlain() + more);
  }
}

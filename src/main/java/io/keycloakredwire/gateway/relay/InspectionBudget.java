package io.keycloakredwire.gateway.relay;

import java.util.Optional;
import java.util.concurrent.Semaphore;
import java.util.concurrent.atomic.AtomicInteger;

/** The memory that all connections together may fill with frames that are read whole. */
public final class InspectionBudget {
  /** A frame this small costs no more than the connection's own buffers, and is not counted. */
  private static final int FREE_BYTES = 2048;

  private final Semaphore bytes;

  public InspectionBudget(int maxBytes) {
    bytes = new Semaphore(maxBytes);
  }

  /** What gives the room back, however often it is run; or empty if there is none. */
  Optional<Runnable> reserve(int length) {
    int counted = length <= FREE_BYTES ? 0 : length;
    if (!bytes.tryAcquire(counted)) {
      return Optional.empty();
    }
    AtomicInteger held = new AtomicInteger(counted);
    return Optional.of(() -> bytes.release(held.getAndSet(0)));
  }
}

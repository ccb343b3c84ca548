package io.keycloakredwire.gateway.door;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import com.github.benmanes.caffeine.cache.Ticker;
import io.keycloakredwire.gateway.relay.MemoryBudget;
import io.keycloakredwire.protocol.FrameHeader;
import java.net.InetAddress;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;

/**
 * Holds connections to the {@link AdmissionLimits}. At a limit, a newcomer takes the place of the
 * oldest handshake that is waiting for its client. So silent connections cannot keep good clients
 * out, who answer within a moment.
 */
public final class AdmissionControl {
  private static final int MAX_ADDRESSES = 100_000;

  /** For what all handshakes hold beyond the size of a small frame each. */
  private static final int MAX_EXTRA_BYTES = 32 * 1024 * 1024;

  private final AdmissionLimits limits;
  private final Pool all = new Pool();
  private final Pool large = new Pool();
  private final MemoryBudget memory = new MemoryBudget(MAX_EXTRA_BYTES, MAX_EXTRA_BYTES);
  private final Map<ByteBuffer, Pool> byAddress = new HashMap<>();
  private final Cache<ByteBuffer, AtomicInteger> failures;
  private int connections;

  /** Some unfinished handshakes: how many, and the idle ones from the oldest. */
  private static final class Pool {
    private final Set<Ticket> idle = new LinkedHashSet<>();
    private int size;
  }

  public AdmissionControl(AdmissionLimits limits, Ticker ticker) {
    this.limits = limits;
    failures =
        Caffeine.newBuilder()
            .ticker(ticker)
            .executor(Runnable::run)
            .maximumSize(MAX_ADDRESSES)
            .expireAfterWrite(Duration.ofMinutes(1))
            .build();
  }

  /** A place for one connection. The callback runs, on any thread, if a newcomer takes it. */
  public Ticket ticket(Runnable onEvicted) {
    return new Ticket(onEvicted);
  }

  public synchronized int connections() {
    return connections;
  }

  public synchronized int handshakes() {
    return all.size;
  }

  /** One holder of an IPv6 network has all of its /64 to choose from. */
  private static ByteBuffer network(InetAddress address) {
    byte[] bytes = address.getAddress();
    return ByteBuffer.wrap(Arrays.copyOf(bytes, Math.min(bytes.length, 8)));
  }

  private static boolean evictFrom(Pool pool) {
    if (pool.idle.isEmpty()) {
      return false;
    }
    Ticket oldest = pool.idle.iterator().next();
    oldest.close();
    oldest.onEvicted.run();
    return true;
  }

  /** One connection's share of the limits. */
  public final class Ticket {
    private final Runnable onEvicted;
    private final List<Pool> pools = new ArrayList<>(2);
    private @Nullable ByteBuffer address;
    private final MemoryBudget.Room room = memory.room("");
    private int extraBytes;
    private boolean open;
    private boolean idle = true;

    private Ticket(Runnable onEvicted) {
      this.onEvicted = onEvicted;
    }

    /** Counts the connection, or tells why it cannot be taken. */
    public Optional<GatewayCause> open() {
      synchronized (AdmissionControl.this) {
        if (connections >= limits.connections() && !evictFrom(all)) {
          return Optional.of(GatewayCause.TOO_MANY_CONNECTIONS);
        }
        connections++;
        open = true;
        return join(all, limits.handshakes());
      }
    }

    /** Counts it for its address, which behind a proxy is known only later. */
    public Optional<GatewayCause> from(InetAddress peer) {
      synchronized (AdmissionControl.this) {
        address = network(peer);
        if (hasFailedTooOften()) {
          return Optional.of(GatewayCause.TOO_MANY_FAILURES);
        }
        if (!open) {
          return Optional.of(GatewayCause.TOO_MANY_HANDSHAKES);
        }
        Pool pool = byAddress.getOrDefault(address, new Pool());
        Optional<GatewayCause> refusal = join(pool, limits.handshakesPerAddress());
        if (refusal.isEmpty()) {
          byAddress.put(address, pool);
        }
        return refusal;
      }
    }

    /** Counts one more handshake on a connection whose last one is over, as HTTP has them. */
    public Optional<GatewayCause> again(InetAddress peer) {
      synchronized (AdmissionControl.this) {
        Optional<GatewayCause> refusal =
            open
                ? join(all, limits.handshakes()).or(() -> from(peer))
                : Optional.of(GatewayCause.TOO_MANY_HANDSHAKES);
        if (refusal.isPresent()) {
          finish();
        }
        return refusal;
      }
    }

    /**
     * Has it hold this many bytes until the handshake is over, if need be in place of older large
     * ones. False if there is no room.
     */
    public boolean hold(int bytes) {
      int extra = bytes - FrameHeader.MAX_HANDSHAKE_FRAME;
      if (extra <= 0) {
        return true;
      }
      synchronized (AdmissionControl.this) {
        while (open && extra > extraBytes) {
          if (room.resize(extra)) {
            extraBytes = extra;
          } else if (!evictFrom(large)) {
            return false;
          }
        }
        if (open && !pools.contains(large)) {
          enter(large);
          idle(idle);
        }
        return open;
      }
    }

    public boolean hasFailedTooOften() {
      AtomicInteger count = address == null ? null : failures.getIfPresent(address);
      return count != null && count.get() >= limits.failuresPerAddress();
    }

    /** Whether the handshake is waiting for its client, and not for the realm or the engine. */
    public void idle(boolean waitingForClient) {
      synchronized (AdmissionControl.this) {
        idle = waitingForClient;
        for (Pool pool : pools) {
          if (waitingForClient) {
            pool.idle.add(this);
          } else {
            pool.idle.remove(this);
          }
        }
      }
    }

    public void failed() {
      if (address != null) {
        failures.get(address, key -> new AtomicInteger()).incrementAndGet();
      }
    }

    /** The handshake is over. The connection still counts. */
    public void finish() {
      synchronized (AdmissionControl.this) {
        for (Pool pool : pools) {
          pool.idle.remove(this);
          if (--pool.size == 0 && address != null) {
            byAddress.remove(address, pool);
          }
        }
        pools.clear();
        extraBytes = 0;
        room.resize(0);
      }
    }

    public void close() {
      synchronized (AdmissionControl.this) {
        finish();
        connections -= open ? 1 : 0;
        open = false;
      }
    }

    private Optional<GatewayCause> join(Pool pool, int limit) {
      if (pool.size >= limit && !evictFrom(pool)) {
        return Optional.of(GatewayCause.TOO_MANY_HANDSHAKES);
      }
      enter(pool);
      return Optional.empty();
    }

    private void enter(Pool pool) {
      pool.size++;
      pool.idle.add(this);
      pools.add(pool);
    }
  }
}

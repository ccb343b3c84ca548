package io.keycloakredwire.gateway.net;

import static java.util.concurrent.TimeUnit.NANOSECONDS;

import io.netty.channel.EventLoop;
import java.time.Duration;
import java.util.concurrent.Future;
import org.jspecify.annotations.Nullable;

/** A deadline on an event loop that costs no new timer when it is only moved further away. */
public final class MovableDeadline {
  private final EventLoop loop;
  private final Runnable late;
  private @Nullable Future<?> timer;
  private long timerDue;
  private long due;
  private boolean set;

  public MovableDeadline(EventLoop loop, Runnable late) {
    this.loop = loop;
    this.late = late;
  }

  /** Replaces the deadline. */
  public void set(Duration limit) {
    set = true;
    due = loop.ticker().nanoTime() + limit.toNanos();
    if (timer == null || due - timerDue < 0) {
      schedule();
    }
  }

  /** Takes the deadline away for now. */
  public void clear() {
    set = false;
  }

  /** Takes it away, and lets go of the timer. */
  public void stop() {
    set = false;
    if (timer != null) {
      timer.cancel(false);
      timer = null;
    }
  }

  private void schedule() {
    if (timer != null) {
      timer.cancel(false);
    }
    timerDue = due;
    timer = loop.schedule(this::ring, due - loop.ticker().nanoTime(), NANOSECONDS);
  }

  private void ring() {
    timer = null;
    if (set && due - loop.ticker().nanoTime() > 0) {
      schedule();
    } else if (set) {
      set = false;
      late.run();
    }
  }
}

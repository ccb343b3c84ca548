package io.keycloakredwire.client;

import java.io.Closeable;
import java.io.IOException;
import java.util.concurrent.locks.ReentrantLock;

/** Tokens on the heap. */
final class MemoryStore implements TokenStore {
  private final ReentrantLock lock = new ReentrantLock();
  private volatile Tokens tokens;

  MemoryStore(Tokens tokens) {
    this.tokens = tokens;
  }

  @Override
  public Tokens load() {
    return tokens;
  }

  @Override
  public void save(Tokens renewed) {
    tokens = renewed;
  }

  @Override
  public Closeable lock() throws IOException {
    LoginLocks.acquire(lock);
    return lock::unlock;
  }
}

package io.keycloakredwire.client;

import java.io.Closeable;
import java.io.IOException;

/** Where the tokens of one login are kept. */
public interface TokenStore {
  /**
   * The tokens as last saved.
   *
   * @throws LoginRequiredException if there are none
   */
  Tokens load() throws IOException;

  /** Replaces the tokens in one step. */
  void save(Tokens tokens) throws IOException;

  /**
   * Keeps out everyone else who shares the store, until the same thread closes the result. A
   * refresh token may work only once, so it is read, used and replaced under this lock.
   */
  Closeable lock() throws IOException;

  /** A store that lasts as long as the object, as for a session of a web application. */
  static TokenStore inMemory(Tokens tokens) {
    return new MemoryStore(tokens);
  }
}

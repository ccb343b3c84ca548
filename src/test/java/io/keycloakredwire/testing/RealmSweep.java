package io.keycloakredwire.testing;

import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import org.junit.jupiter.api.extension.AfterAllCallback;
import org.junit.jupiter.api.extension.BeforeAllCallback;
import org.junit.jupiter.api.extension.ExtensionContext;

/**
 * Deletes a class's realms when it ends, on a server that outlives the run. On any other they stay,
 * since deleting a realm costs Keycloak three times as much as making it.
 */
public final class RealmSweep implements BeforeAllCallback, AfterAllCallback {
  /** A class runs on one thread, and its threads' realms are its own too. */
  private static final ThreadLocal<List<String>> MADE = new InheritableThreadLocal<>();

  /** Notes a realm by its path below {@code /admin/realms}. */
  static void note(String path) {
    if (MADE.get() != null) {
      MADE.get().add(path);
    }
  }

  @Override
  public void beforeAll(ExtensionContext context) {
    if (System.getProperty("keycloak.url") != null && context.getEnclosingTestClasses().isEmpty()) {
      MADE.set(new CopyOnWriteArrayList<>());
    }
  }

  @Override
  public void afterAll(ExtensionContext context) {
    if (context.getEnclosingTestClasses().isEmpty() && MADE.get() != null) {
      // The answer does not matter: a test may have deleted or renamed its realm.
      MADE.get().forEach(path -> Keycloak.shared().admin("DELETE", path, null));
      MADE.remove();
    }
  }
}

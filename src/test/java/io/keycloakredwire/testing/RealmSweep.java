package io.keycloakredwire.testing;

import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import org.junit.jupiter.api.extension.AfterAllCallback;
import org.junit.jupiter.api.extension.BeforeAllCallback;
import org.junit.jupiter.api.extension.ExtensionContext;

/**
 * Deletes the realms that a class made on the shared server when the class ends. Each realm adds
 * roles to the server's admin, and so makes every later admin call slower.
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
    if (context.getEnclosingTestClasses().isEmpty()) {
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

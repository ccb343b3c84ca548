package io.keycloakredwire.gateway.upstream.policies;

import io.keycloakredwire.protocol.Secret;
import io.keycloakredwire.protocol.TableRights;
import java.time.Duration;
import java.util.Optional;
import java.util.function.Supplier;

/** What a gateway needs to write the engines' policies: an admin account, and the realm's word. */
public final class ManagedPolicies {
  /** So that many engines share one call to the realm. */
  private static final Duration MAX_AGE = Duration.ofMillis(500);

  private final String admin;
  private final Supplier<Secret> password;
  private final Supplier<Optional<TableRights>> realm;
  private Optional<TableRights> last = Optional.empty();
  private long askedAt = System.nanoTime() - 2 * MAX_AGE.toNanos();

  /** The realm's supplier may block, and is empty while the realm cannot say. */
  public ManagedPolicies(
      String admin, Supplier<Secret> password, Supplier<Optional<TableRights>> realm) {
    this.admin = admin;
    this.password = password;
    this.realm = realm;
  }

  public String admin() {
    return admin;
  }

  public Secret password() {
    return password.get();
  }

  synchronized Optional<TableRights> recent() {
    if (System.nanoTime() - askedAt > MAX_AGE.toNanos()) {
      last = realm.get();
      askedAt = System.nanoTime();
    }
    return last;
  }

  Optional<TableRights> fresh() {
    return realm.get();
  }
}

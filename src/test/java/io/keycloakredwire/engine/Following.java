package io.keycloakredwire.engine;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.keycloakredwire.protocol.Secret;
import java.net.URI;
import java.time.Duration;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Supplier;

/**
 * A real engine that learns of changes only by notices, footings and deadlines. It has no slow
 * round, so a change that goes unannounced stays unseen, and it runs a round only when a test asks.
 */
public final class Following {
  private static final Duration ROUND = Duration.ofSeconds(1);

  private final Authenticator authenticator;
  private final Map<String, String> states = new ConcurrentHashMap<>();

  public Following(String realmUrl, Supplier<String> secret) {
    URI url = URI.create(realmUrl);
    authenticator =
        new Authenticator(
            Authenticator.builder(url)
                .clientFrom("redwire-gateway", () -> new Secret(secret.get())),
            new RealmHttp(url, Duration.ofMinutes(1), null),
            System::nanoTime);
  }

  /** Checks that it comes to the verdict of a full check, if it saw this grant hold before. */
  public synchronized void agree(String grant, String verdict, boolean byPatrol) {
    boolean holds = verdict.equals("holds");
    if (holds && states.putIfAbsent(grant, verdict) == null) {
      authenticator.grants().confirmed(grant).watch(cause -> states.put(grant, cause));
    }
    if (states.containsKey(grant)) {
      await()
          .atMost(Duration.ofSeconds(20))
          .pollInSameThread()
          .pollDelay(Duration.ZERO)
          .untilAsserted(
              () ->
                  assertThat(after(grant, byPatrol))
                      .as("what an engine makes of the notices")
                      .isEqualTo(verdict));
    }
    if (!holds) {
      states.remove(grant);
    }
  }

  private String after(String grant, boolean byPatrol) throws RealmException {
    authenticator.monitor().follow(ROUND);
    if (byPatrol) {
      authenticator.monitor().patrol(ROUND);
    } else {
      new Patrol(authenticator.grants(), () -> false, fault -> {}, System::nanoTime).catchUp(ROUND);
    }
    return states.get(grant);
  }
}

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
 * A real engine that learns of changes only by notices, cohorts and deadlines. It has no slow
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
            new RealmHttp(url, Duration.ofMinutes(1), null, Map.of()),
            System::nanoTime);
  }

  /**
   * The verdict of a full check, once this engine has come to the same, if it saw the grant hold
   * before. A grant may run out between the two, and then a second full check must say so too.
   */
  public synchronized String agree(String grant, Supplier<String> fullCheck, boolean byBackground) {
    String first = fullCheck.get();
    if (first.equals("holds") && states.putIfAbsent(grant, first) == null) {
      authenticator.grants().confirmed(grant).watch(cause -> states.put(grant, cause));
    }
    if (!states.containsKey(grant)) {
      return first;
    }
    await()
        .atMost(Duration.ofSeconds(20))
        .pollInSameThread()
        .pollDelay(Duration.ZERO)
        .untilAsserted(
            () -> {
              String own = after(grant, byBackground);
              assertThat(own)
                  .as("what an engine makes of the notices")
                  .isEqualTo(first.equals("holds") && !own.equals(first) ? fullCheck.get() : first);
            });
    if (!states.get(grant).equals("holds")) {
      states.remove(grant);
    }
    return first;
  }

  private String after(String grant, boolean byBackground) throws RealmException {
    authenticator.monitor().follow(ROUND);
    if (byBackground) {
      authenticator.monitor().background(ROUND);
    } else {
      new BackgroundRecheck(authenticator.grants(), () -> false, fault -> {}, System::nanoTime)
          .catchUp(ROUND);
    }
    return states.get(grant);
  }
}

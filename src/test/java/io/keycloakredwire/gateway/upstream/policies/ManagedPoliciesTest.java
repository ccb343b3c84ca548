package io.keycloakredwire.gateway.upstream.policies;

import static org.assertj.core.api.Assertions.assertThat;

import io.keycloakredwire.protocol.TableRights;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.LockSupport;
import org.junit.jupiter.api.Test;

class ManagedPoliciesTest {
  @Test
  void waitForASlowRealmEndsWithAnAnswerThatWasAskedForLater() throws Exception {
    AtomicInteger asked = new AtomicInteger();
    ManagedPolicies.Realm slow =
        new ManagedPolicies.Realm() {
          @Override
          public Optional<TableRights> tables() {
            int number = asked.incrementAndGet();
            LockSupport.parkNanos(number == 1 ? 0 : Duration.ofMillis(1600).toNanos());
            return Optional.of(
                TableRights.of(Map.of("read", Map.of("select", List.of("t" + number)))));
          }

          @Override
          public boolean isReachable() {
            return true;
          }

          @Override
          public Map<String, List<String>> offers(String userId) {
            return Map.of();
          }
        };
    try (ManagedPolicies managed = new ManagedPolicies("root", () -> null, slow)) {
      managed.start();

      managed.whenFresh().get(20, TimeUnit.SECONDS);

      assertThat(managed.areFresh()).isFalse();
      assertThat(managed.known().roles().get("read").get("select")).containsExactly("t3");
    }
  }
}

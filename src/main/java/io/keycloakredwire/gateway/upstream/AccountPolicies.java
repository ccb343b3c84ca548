package io.keycloakredwire.gateway.upstream;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.MissingNode;
import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import io.keycloakredwire.engine.Grant;
import io.keycloakredwire.gateway.upstream.accounts.AccountName;
import io.keycloakredwire.gateway.upstream.accounts.AccountRoutes;
import io.keycloakredwire.gateway.upstream.accounts.ShadowAccount;
import io.keycloakredwire.gateway.upstream.health.EngineEpoch;
import io.keycloakredwire.gateway.upstream.health.EngineHealth;
import io.keycloakredwire.gateway.upstream.link.BlockingCalls;
import io.keycloakredwire.gateway.upstream.link.EngineException;
import io.keycloakredwire.gateway.upstream.link.EngineLink;
import io.keycloakredwire.gateway.upstream.policies.PolicySql;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** Finds the policies that reach each shadow account of one engine. */
final class AccountPolicies {
  private final EngineLink link;
  private final EngineHealth health;
  private final BlockingCalls calls;
  private final Cache<AccountName, Slot> slots =
      Caffeine.newBuilder()
          .expireAfterAccess(Duration.ofMinutes(1))
          .maximumSize(10_000)
          .executor(Runnable::run)
          .build();

  /**
   * The policies as they were at one time.
   *
   * @param documents by id; a missing node for one that the engine does not show
   */
  record Seen(Map<String, JsonNode> documents, long askedAt) {}

  /** What all connections of one account share. */
  static final class Slot {
    volatile @Nullable Seen seen;
    private CompletableFuture<Seen> asking =
        CompletableFuture.failedFuture(new IllegalStateException());
  }

  AccountPolicies(EngineLink link, EngineHealth health, BlockingCalls calls) {
    this.link = link;
    this.health = health;
    this.calls = calls;
  }

  Slot slotOf(AccountName account) {
    return slots.get(account, name -> new Slot());
  }

  /** Those who ask together share one call. */
  CompletableFuture<Seen> refresh(Slot slot, ShadowAccount account, Grant grant) {
    synchronized (slot) {
      if (slot.asking.isDone()) {
        slot.asking =
            calls.later(
                () -> {
                  long askedAt = System.nanoTime();
                  Seen seen = new Seen(read(account, grant, askedAt), askedAt);
                  slot.seen = seen;
                  return seen;
                });
      }
      return slot.asking;
    }
  }

  /** SQL cannot name an account with a dot, and no path can name one with a space. */
  private Map<String, JsonNode> read(ShadowAccount account, Grant grant, long askedAt)
      throws EngineException {
    EngineEpoch epoch = health.verified(askedAt);
    AccountName name = account.name();
    if (name.sql().isPresent()) {
      Map<String, JsonNode> documents =
          PolicySql.documents(
              link.query(
                      account.token(epoch, grant),
                      "SHOW POLICIES FOR USER " + PolicySql.quoted(name.name()))
                  .orElseThrow(
                      () ->
                          new EngineException(
                              EngineException.Kind.ENGINE_UNAVAILABLE,
                              "It does not show the policies of " + name + ".")));
      documents.remove(PolicySql.MODE_ROW);
      return documents;
    }
    // An account that neither can name is in no group, and has what everyone has, as the probe's
    // does.
    String segment = name.pathSegment().orElse(epoch.probe().name().pathSegment().orElseThrow());
    Map<String, JsonNode> documents = new HashMap<>();
    for (String id : new AccountRoutes(link).policiesOf(segment)) {
      documents.put(
          id,
          id.replace("%", "").codePoints().allMatch(AccountName::fitsPath)
              ? link.call("GET", "/admin/policies/" + id, link.adminToken(), null).ok("a policy")
              : MissingNode.getInstance());
    }
    return documents;
  }
}

package io.keycloakredwire.gateway.upstream;

import static java.util.concurrent.CompletableFuture.completedFuture;

import com.fasterxml.jackson.databind.JsonNode;
import io.keycloakredwire.gateway.rights.AccessEntry;
import io.keycloakredwire.gateway.rights.Rights;
import io.keycloakredwire.gateway.statement.Need;
import io.keycloakredwire.gateway.upstream.accounts.PolicyNames;
import io.keycloakredwire.gateway.upstream.policies.ManagedPolicies;
import io.keycloakredwire.protocol.Identity;
import io.keycloakredwire.protocol.TableRights;
import io.keycloakredwire.protocol.Text;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Keeps one connection's {@link Rights} fresh, and puts each statement's needs to them. They come
 * from the realm, and from the hand-written policies that reach the connection's account.
 */
public final class ConnectionRights {
  /** How old the account's policies may be, where a statement rests on one. */
  private static final long MAX_AGE = Duration.ofSeconds(2).toNanos();

  /** The same where the realm allows it all, and a policy could only deny it. */
  private static final long MAX_AGE_OF_DENIALS = Duration.ofSeconds(30).toNanos();

  /** A refusal rests on policies no older than this, so that a new one counts at once. */
  private static final long MAX_AGE_TO_REFUSE = Duration.ofMillis(100).toNanos();

  private static final CompletableFuture<Optional<String>> ALLOWED =
      completedFuture(Optional.empty());

  private final Identity identity;
  private final Engine engine;
  private final @Nullable ManagedPolicies managed;
  private final AccountPolicies.Slot slot;
  private final Supplier<CompletableFuture<AccountPolicies.Seen>> refresh;
  private volatile @Nullable Built built;

  /**
   * Rights, and what they were made of.
   *
   * @param partial whether a policy is missing from them, since the engine does not show it
   */
  private record Built(
      @Nullable TableRights tables,
      AccountPolicies.Seen seen,
      Rights ofRealm,
      Rights all,
      boolean partial) {}

  ConnectionRights(
      Identity identity,
      Engine engine,
      @Nullable ManagedPolicies managed,
      AccountPolicies.Slot slot,
      Supplier<CompletableFuture<AccountPolicies.Seen>> refresh) {
    this.identity = identity;
    this.engine = engine;
    this.managed = managed;
    this.slot = slot;
    this.refresh = refresh;
  }

  /**
   * Why the statement is refused, if it is. It is complete at once while all is fresh and allowed.
   */
  public CompletableFuture<Optional<String>> refusal(List<Need> needs) {
    return managed == null || managed.areFresh()
        ? judge(needs)
        : managed.whenFresh().thenCompose(fresh -> judge(needs));
  }

  private CompletableFuture<Optional<String>> judge(List<Need> needs) {
    if (managed != null && managed.areOutdated()) {
      return completedFuture(
          Optional.of("the realm has not said for 30 s which tables it opens. Try again."));
    }
    AccountPolicies.Seen seen = slot.seen;
    long age = seen == null ? Long.MAX_VALUE : System.nanoTime() - seen.askedAt();
    if (seen != null) {
      Built rights = build(seen);
      Instant now = Instant.now();
      long limit =
          age < MAX_AGE / 2 || !rights.ofRealm.lacking(needs, now).isEmpty()
              ? MAX_AGE
              : MAX_AGE_OF_DENIALS;
      if (age < limit && isCheckable(rights, needs) && rights.all.lacking(needs, now).isEmpty()) {
        if (age > limit / 2) {
          // Should this fail, a later statement waits for an answer of its own.
          refresh.get().exceptionally(fault -> seen);
        }
        return ALLOWED;
      }
    }
    return (seen != null && age < MAX_AGE_TO_REFUSE ? completedFuture(seen) : refresh.get())
        .thenCompose(fresh -> decide(build(fresh), needs));
  }

  private CompletableFuture<Optional<String>> decide(Built rights, List<Need> needs) {
    if (!isCheckable(rights, needs)) {
      return completedFuture(
          Optional.of(
              "the engine does not show the gateway one of your policies, so it passes only plain queries. Ask an admin to name that policy without spaces."));
    }
    CompletableFuture<Optional<String>> verdict = ALLOWED;
    for (Rights.Lack lack : rights.all.lacking(needs, Instant.now())) {
      verdict =
          verdict.thenCompose(
              earlier ->
                  earlier.isPresent()
                      ? completedFuture(earlier)
                      : isLeftToEngine(lack, rights)
                          .thenCompose(
                              left ->
                                  left ? ALLOWED : explain(lack, rights).thenApply(Optional::of)));
    }
    return verdict;
  }

  /**
   * The engine lists no views, and opens one by the rights on its tables. So it judges the reading
   * of a name that is no collection, where it is known to check that.
   */
  private CompletableFuture<Boolean> isLeftToEngine(Rights.Lack lack, Built rights) {
    Need need = lack.need();
    if (lack.denied() || !need.checkedByEngine() || rights.partial) {
      return completedFuture(rights.partial && !lack.denied() && need.checkedByEngine());
    }
    return need.action().equals("select")
            && need.otherwise() == null
            && !need.name().startsWith("red.")
        ? engine.catalog().model(need.name()).thenApply(Optional::isEmpty)
        : completedFuture(false);
  }

  private CompletableFuture<String> explain(Rights.Lack lack, Built rights) {
    TableRights tables = rights.tables;
    String plain = lack.describe() + " Ask an admin for it.";
    if (lack.denied() || tables == null || !lack.need().kind().equals(Need.TABLE)) {
      return completedFuture(plain);
    }
    return engine
        .offersTo(identity.subject())
        .thenApply(
            offers ->
                offers.entrySet().stream()
                    .filter(
                        offer ->
                            Rights.fromRealm(tables, offer.getValue(), identity.tenant())
                                .lacking(List.of(lack.need()), Instant.now())
                                .isEmpty())
                    .findFirst()
                    .map(
                        offer ->
                            lack.describe()
                                + " To ask for it, run: redwire access request '"
                                + Text.printable(offer.getKey()).replace("'", "'\\''")
                                + "' --for 1h --reason '…'")
                    .orElse(plain));
  }

  private Built build(AccountPolicies.Seen seen) {
    TableRights tables = managed == null ? null : managed.known();
    Built known = built;
    if (known != null && isSame(known.tables, tables) && isSame(known.seen, seen)) {
      return known;
    }
    Rights ofRealm =
        tables == null
            ? new Rights(List.of(), identity.tenant())
            : Rights.fromRealm(tables, identity.groups(), identity.tenant());
    // The account may be in groups that another connection of the user has brought.
    Set<String> due = PolicyNames.dueTo(identity, seen.documents().keySet());
    List<JsonNode> counting =
        seen.documents().entrySet().stream()
            .filter(
                each ->
                    !each.getKey().equals(PolicyNames.CATALOG)
                        && !(tables != null && each.getKey().startsWith(PolicyNames.MANAGED)))
            .filter(each -> !PolicyNames.followsRealm(each.getKey()) || due.contains(each.getKey()))
            .map(Map.Entry::getValue)
            .toList();
    known =
        new Built(
            tables,
            seen,
            ofRealm,
            ofRealm.and(
                counting.stream()
                    .flatMap(policy -> AccessEntry.ofPolicy(policy, identity.tenant()).stream())
                    .toList()),
            counting.stream().anyMatch(JsonNode::isMissingNode));
    built = known;
    return known;
  }

  @SuppressWarnings("ReferenceEquality") // Each is replaced when it changes, and may be large.
  private static boolean isSame(@Nullable Object one, @Nullable Object other) {
    return one == other;
  }

  /** A policy that is not shown could deny something, which only the engine would notice. */
  private static boolean isCheckable(Built rights, List<Need> needs) {
    return !rights.partial || needs.stream().allMatch(Need::checkedByEngine);
  }
}

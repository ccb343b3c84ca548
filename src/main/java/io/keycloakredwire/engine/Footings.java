package io.keycloakredwire.engine;

import static java.util.Objects.requireNonNull;

import io.keycloakredwire.protocol.Footing;
import io.keycloakredwire.protocol.GrantReport;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.atomic.AtomicInteger;

/**
 * The footings that grants share, and the facts that those rest on. After a change in the realm, it
 * is the facts that are asked about, and then only the footings whose facts differ. It is not
 * thread-safe.
 */
final class Footings {
  /** So that a request stays far below the realm's limit on its size. */
  private static final int MAX_FACTS_IN_REQUEST = 20_000;

  private final Map<Footing, Shared> byFooting = new HashMap<>();
  private final Map<String, Fact> facts = new HashMap<>();
  private final Backlog<String> staleFacts = new Backlog<>();
  private final Backlog<Shared> staleFootings = new Backlog<>();

  /** One footing, and the grants that have it. */
  static final class Shared {
    final Footing footing;
    final Set<Tracked> members = new HashSet<>();

    Shared(Footing footing) {
      this.footing = footing;
    }
  }

  private static final class Fact {
    final String name;
    final Set<Shared> dependents = new HashSet<>();
    String digest = "";

    Fact(String name) {
      this.name = name;
    }
  }

  /** A new footing is judged once by itself, in case the realm changed while it was being made. */
  void join(Tracked grant, Footing footing, Map<String, String> digests, long now) {
    Shared shared = byFooting.get(footing);
    if (shared == null) {
      List<Fact> named =
          footing.facts().stream().map(name -> facts.computeIfAbsent(name, Fact::new)).toList();
      // With one copy of each name, however many footings have it.
      Shared made =
          new Shared(new Footing(footing.terms(), named.stream().map(fact -> fact.name).toList()));
      named.forEach(fact -> fact.dependents.add(made));
      byFooting.put(made.footing, made);
      if (!named.isEmpty()) {
        staleFootings.add(made, now);
      }
      shared = made;
    }
    if (!shared.equals(grant.footing)) {
      leave(grant);
      shared.members.add(grant);
      grant.footing = shared;
    }
    footing.facts().forEach(name -> learn(name, requireNonNull(digests.get(name)), now));
  }

  void leave(Tracked grant) {
    Shared shared = grant.footing;
    grant.footing = null;
    if (shared == null || !shared.members.remove(grant) || !shared.members.isEmpty()) {
      return;
    }
    byFooting.remove(shared.footing);
    staleFootings.remove(shared);
    for (String name : shared.footing.facts()) {
      Fact fact = facts.get(name);
      if (fact != null && fact.dependents.remove(shared) && fact.dependents.isEmpty()) {
        facts.remove(name);
        staleFacts.remove(name);
      }
    }
  }

  void doubtAll(long now) {
    facts.keySet().forEach(name -> staleFacts.add(name, now));
  }

  /** For digests that may be older than the known ones. */
  void doubtIfOther(Map<String, String> digests, long now) {
    digests.forEach(
        (name, digest) -> {
          Fact fact = facts.get(name);
          if (fact != null && !fact.digest.equals(digest)) {
            staleFacts.add(name, now);
          }
        });
  }

  void learn(String name, String digest, long now) {
    staleFacts.remove(name);
    Fact fact = facts.get(name);
    if (fact != null && !fact.digest.equals(digest)) {
      fact.digest = digest;
      fact.dependents.forEach(shared -> staleFootings.add(shared, now));
    }
  }

  List<String> factsToAsk() {
    return staleFacts.stream().limit(GrantReport.MAX_GRANTS).toList();
  }

  List<Shared> footingsToAsk() {
    AtomicInteger size = new AtomicInteger();
    return staleFootings.stream()
        .limit(GrantReport.MAX_GRANTS)
        .takeWhile(shared -> size.getAndAdd(shared.footing.facts().size()) < MAX_FACTS_IN_REQUEST)
        .toList();
  }

  void judged(Shared shared) {
    staleFootings.remove(shared);
  }

  /** The time up to which every footing is known to hold. */
  long settledUntil(long now) {
    return now - Math.max(now - staleFacts.oldest(now), now - staleFootings.oldest(now));
  }
}

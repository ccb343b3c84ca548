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
 * The cohorts that grants share, and the facts that those rest on. After a change in the realm, it
 * is the facts that are asked about, and then only the cohorts whose facts differ. It is not
 * thread-safe.
 */
final class CohortIndex {
  /** So that a request stays far below the realm's limit on its size. */
  private static final int MAX_FACTS_IN_REQUEST = 20_000;

  private final Map<Footing, Cohort> byFooting = new HashMap<>();
  private final Map<String, Fact> facts = new HashMap<>();
  private final UniqueQueue<String> staleFacts = new UniqueQueue<>();
  private final UniqueQueue<Cohort> staleCohorts = new UniqueQueue<>();

  /** One cohort, and the grants that have it. */
  static final class Cohort {
    final Footing footing;
    final Set<TrackedGrant> members = new HashSet<>();

    Cohort(Footing footing) {
      this.footing = footing;
    }
  }

  private static final class Fact {
    final String name;
    final Set<Cohort> dependents = new HashSet<>();
    String digest = "";

    Fact(String name) {
      this.name = name;
    }
  }

  /** A new cohort is judged once by itself, in case the realm changed while it was being made. */
  void join(TrackedGrant grant, Footing footing, Map<String, String> digests, long now) {
    Cohort cohort = byFooting.get(footing);
    if (cohort == null) {
      List<Fact> named =
          footing.facts().stream().map(name -> facts.computeIfAbsent(name, Fact::new)).toList();
      // With one copy of each name, however many cohorts have it.
      Cohort made =
          new Cohort(new Footing(footing.terms(), named.stream().map(fact -> fact.name).toList()));
      named.forEach(fact -> fact.dependents.add(made));
      byFooting.put(made.footing, made);
      if (!named.isEmpty()) {
        staleCohorts.add(made, now);
      }
      cohort = made;
    }
    if (!cohort.equals(grant.cohort)) {
      leave(grant);
      cohort.members.add(grant);
      grant.cohort = cohort;
    }
    for (String name : footing.facts()) {
      Fact fact = requireNonNull(facts.get(name));
      String digest = requireNonNull(digests.get(name));
      if (!fact.digest.equals(digest)) {
        learn(name, digest, now);
        // The digest may be older than the last poll, if it came with a login.
        staleFacts.add(name, now);
      }
    }
  }

  /** Whether each of these facts is unknown, or is known with this digest. */
  boolean agreeWith(Map<String, String> digests) {
    return digests.entrySet().stream()
        .allMatch(
            each ->
                !facts.containsKey(each.getKey())
                    || facts.get(each.getKey()).digest.equals(each.getValue()));
  }

  void leave(TrackedGrant grant) {
    Cohort cohort = grant.cohort;
    grant.cohort = null;
    if (cohort == null || !cohort.members.remove(grant) || !cohort.members.isEmpty()) {
      return;
    }
    byFooting.remove(cohort.footing);
    staleCohorts.remove(cohort);
    for (String name : cohort.footing.facts()) {
      Fact fact = facts.get(name);
      if (fact != null && fact.dependents.remove(cohort) && fact.dependents.isEmpty()) {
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
      fact.dependents.forEach(cohort -> staleCohorts.add(cohort, now));
    }
  }

  List<String> factsToAsk() {
    return staleFacts.stream().limit(GrantReport.MAX_GRANTS).toList();
  }

  List<Cohort> cohortsToAsk() {
    AtomicInteger size = new AtomicInteger();
    return staleCohorts.stream()
        .limit(GrantReport.MAX_GRANTS)
        .takeWhile(cohort -> size.getAndAdd(cohort.footing.facts().size()) < MAX_FACTS_IN_REQUEST)
        .toList();
  }

  void judged(Cohort cohort) {
    staleCohorts.remove(cohort);
  }

  /** The time up to which every cohort is known to hold. */
  long settledUntil(long now) {
    return now - Math.max(now - staleFacts.oldest(now), now - staleCohorts.oldest(now));
  }
}

package io.keycloakredwire.gateway.upstream.health;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.concurrent.CompletableFuture.completedFuture;

import io.keycloakredwire.gateway.upstream.accounts.OwnAccount;
import io.keycloakredwire.gateway.upstream.link.BlockingCalls;
import io.keycloakredwire.gateway.upstream.link.EngineException;
import io.keycloakredwire.gateway.upstream.link.EngineLink;
import io.keycloakredwire.protocol.Sha256;
import java.time.Duration;
import java.util.HashMap;
import java.util.HashSet;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Collectors;

/** Answers what the guard cannot know from an engine's facts: about one collection, or one view. */
public final class EngineCatalog {
  private static final Duration MAX_AGE = Duration.ofSeconds(5);
  private static final String VIEWS = "redwire.views";
  private static final int MAX_VIEW_DEPTH = 3;

  private final EngineLink link;
  private final EngineHealth health;
  private final BlockingCalls workers;
  private volatile Models known = new Models(Map.of(), System.nanoTime());

  private record Models(Map<String, String> byName, long askedAt) {}

  public EngineCatalog(EngineLink link, EngineHealth health, BlockingCalls workers) {
    this.link = link;
    this.health = health;
    this.workers = workers;
  }

  /** A collection's model, such as {@code table}. Empty for a view, and for an unknown name. */
  public CompletableFuture<Optional<String>> model(String name) {
    Models now = known;
    long asked = System.nanoTime();
    return now.byName().containsKey(name) && asked - now.askedAt() < MAX_AGE.toNanos()
        ? completedFuture(Optional.of(now.byName().get(name)))
        : workers.later(() -> Optional.ofNullable(models(asked).get(name)));
  }

  /**
   * Notes a view that is about to be created, and tells whether that is safe.
   *
   * <p>The engine lists no views, so the gateways note in its settings which name has read which.
   * Each notes before it looks, so of two that close a loop together, at least one sees it.
   */
  public CompletableFuture<Boolean> admitView(String name, Set<String> sources) {
    long asked = System.nanoTime();
    return workers.later(
        () -> {
          OwnAccount probe = health.verified(asked).probe();
          Set<String> added =
              sources.stream()
                  .map(source -> key(name) + "." + key(source))
                  .collect(Collectors.toSet());
          Set<String> edges = new HashSet<>(FactFinder.settings(link, probe, VIEWS).keySet());
          List<String> missing = added.stream().filter(edge -> !edges.contains(edge)).toList();
          edges.addAll(added);
          if (models(asked).containsKey(name) || !isShallow(key(name), edges)) {
            return false;
          }
          for (String edge : missing) {
            if (link.query(probe.token(), "SET CONFIG " + VIEWS + "." + edge + " = true")
                .isEmpty()) {
              return false;
            }
          }
          return isShallow(key(name), FactFinder.settings(link, probe, VIEWS).keySet());
        });
  }

  /** Whether every chain through the view has at most three views. A loop is an endless chain. */
  static boolean isShallow(String view, Set<String> edges) {
    return reach(view, edges, 0) + reach(view, edges, 1) <= MAX_VIEW_DEPTH;
  }

  /** The longest walk from a name along the edges, from their first (0) or their second (1) end. */
  private static int reach(String name, Set<String> edges, int from) {
    Set<String> level = Set.of(name);
    int steps = -1;
    for (; !level.isEmpty() && steps <= MAX_VIEW_DEPTH; steps++) {
      Set<String> here = level;
      level =
          edges.stream()
              .map(edge -> edge.split("\\.", 2))
              .filter(ends -> ends.length == 2 && here.contains(ends[from]))
              .map(ends -> ends[1 - from])
              .collect(Collectors.toSet());
    }
    return steps;
  }

  /** One word, whatever the name holds. */
  private static String key(String name) {
    return "n" + HexFormat.of().formatHex(Sha256.digest(name.getBytes(UTF_8)), 0, 12);
  }

  /** Those who ask together share one call. */
  private synchronized Map<String, String> models(long asked) throws EngineException {
    if (known.askedAt() - asked < 0) {
      long now = System.nanoTime();
      Map<String, String> models = new HashMap<>();
      FactFinder.collections(link, health.verified(asked).probe())
          .forEach(
              (name, contract) ->
                  models.put(
                      name,
                      contract.path("declared_model").asText(contract.path("model").asText())));
      known = new Models(models, now);
    }
    return known.byName();
  }
}

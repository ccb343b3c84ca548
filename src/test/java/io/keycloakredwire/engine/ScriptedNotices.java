package io.keycloakredwire.engine;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.keycloakredwire.protocol.Bounds;
import io.keycloakredwire.protocol.Changes;
import io.keycloakredwire.protocol.Footing;
import io.keycloakredwire.protocol.GrantReport;
import io.keycloakredwire.protocol.Json;
import io.keycloakredwire.protocol.MalformedException;
import io.keycloakredwire.protocol.Watches;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.Collectors;

/** The notices of a {@link ScriptedRealm}. Each grant's key is its name, and it has one group. */
final class ScriptedNotices {
  final Set<String> touched = ConcurrentHashMap.newKeySet();
  final Set<String> silent = ConcurrentHashMap.newKeySet();
  final Set<String> unknown = ConcurrentHashMap.newKeySet();
  final Map<String, Long> due = new ConcurrentHashMap<>();

  final Map<String, Bounds> bounds = new ConcurrentHashMap<>();

  /** By grant. The default is "staff". */
  final Map<String, String> groups = new ConcurrentHashMap<>();

  /** By group. The default is that it holds. */
  final Map<String, String> verdicts = new ConcurrentHashMap<>();

  /** Each grant and cohort that was asked about. */
  final List<String> asked = new CopyOnWriteArrayList<>();

  /** A check that names one of these fails as a whole. */
  final Set<String> hanging = ConcurrentHashMap.newKeySet();

  volatile boolean all;
  volatile boolean shared;

  /** Runs after an answer to a check or login is settled, and before it arrives. */
  volatile Runnable meanwhile = () -> {};

  ObjectNode answer(JsonNode request, Map<String, String> ended)
      throws MalformedException, RealmException {
    List<String> grants = Json.texts(request, "grants");
    asked.addAll(grants);
    if (grants.stream().anyMatch(hanging::contains)) {
      throw new RealmException("timed out");
    }
    Set<String> open = grants.stream().filter(unknown::contains).collect(Collectors.toSet());
    ObjectNode answer = new GrantReport(ended, open).toJson();
    Watches watches = new Watches(new HashMap<>(), new HashMap<>());
    for (int i = 0; i < grants.size(); i++) {
      if (!ended.containsKey(grants.get(i)) && !open.contains(grants.get(i))) {
        watch(watches, i, grants.get(i));
      }
    }
    watches.addTo(answer);
    if (request.has("cursor")) {
      new Changes("next", all, shared, List.copyOf(touched), false).addTo(answer);
      touched.clear();
      all = false;
      shared = false;
    } else if (request.has("facts")) {
      answer.set(
          "digests", Json.array(Json.texts(request, "facts").stream().map(this::verdict).toList()));
    } else if (request.has("footings")) {
      List<String> names = Footing.listIn(request).stream().map(Footing::terms).toList();
      asked.addAll(names);
      answer.set("verdicts", Json.array(names.stream().map(this::verdict).toList()));
    } else {
      letTimePass();
    }
    return answer;
  }

  void addToLogin(ObjectNode answer, String grant, boolean watch) {
    bounds.getOrDefault(grant, Bounds.NONE).addTo(answer);
    if (watch) {
      Watches watches = new Watches(new HashMap<>(), new HashMap<>());
      watch(watches, 0, grant);
      watches.addTo(answer);
    }
    letTimePass();
  }

  private void letTimePass() {
    Runnable once = meanwhile;
    meanwhile = () -> {};
    once.run();
  }

  private void watch(Watches watches, int index, String grant) {
    String group = groups.getOrDefault(grant, "staff");
    Footing footing = new Footing(group, List.of(group));
    watches
        .byIndex()
        .put(
            index,
            new Watches.Watch(
                List.of(grant),
                footing,
                due.get(grant),
                silent.contains(grant),
                bounds.getOrDefault(grant, Bounds.NONE)));
    watches.digests().put(group, verdict(group));
  }

  private String verdict(String group) {
    return verdicts.getOrDefault(group, Footing.HOLDS);
  }
}

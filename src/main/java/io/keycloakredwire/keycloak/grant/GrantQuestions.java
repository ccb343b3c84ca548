package io.keycloakredwire.keycloak.grant;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.keycloakredwire.keycloak.access.Lease;
import io.keycloakredwire.keycloak.access.LoginSituation;
import io.keycloakredwire.keycloak.access.RealmContext;
import io.keycloakredwire.keycloak.changes.Notices;
import io.keycloakredwire.keycloak.http.JsonHttp;
import io.keycloakredwire.keycloak.login.TokenBasis;
import io.keycloakredwire.keycloak.settings.RealmKey;
import io.keycloakredwire.protocol.Footing;
import io.keycloakredwire.protocol.GrantReport;
import io.keycloakredwire.protocol.Json;
import io.keycloakredwire.protocol.MalformedException;
import io.keycloakredwire.protocol.Watches;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;
import org.keycloak.common.util.Time;
import org.keycloak.models.UserModel;

/** Answers {@code POST /grants/check}: the grants, and what else the request asks for. */
public final class GrantQuestions {
  /** A grant that rests on more is checked in every round instead. */
  private static final int MAX_FACTS = 500;

  private final RealmContext context;
  private final RealmKey key;
  private final RealmFacts facts;
  private final CohortCheck cohorts;

  public GrantQuestions(RealmContext context, RealmKey key) {
    this.context = context;
    this.key = key;
    facts = new RealmFacts(context, key);
    cohorts = new CohortCheck(context, facts);
  }

  public ObjectNode answer(JsonNode request) throws MalformedException {
    Watches watches = new Watches(new LinkedHashMap<>(), new HashMap<>());
    boolean watch = request.path("watch").booleanValue();
    ObjectNode answer =
        new GrantCheck(context, key)
            .check(
                limited(Json.texts(request, "grants")),
                request.path("partial").booleanValue(),
                request.path("open").intValue(),
                watch ? (holds, index) -> add(watches, holds, index) : (holds, index) -> {})
            .toJson();
    if (watch) {
      watches.addTo(answer);
    }
    if (request.has("cursor")) {
      Notices.since(context, key, Json.text(request, "cursor"))
          .ifPresent(changes -> changes.addTo(answer));
    }
    if (request.has("facts")) {
      answer.set(
          "digests",
          Json.array(limited(Json.texts(request, "facts")).stream().map(facts::digest).toList()));
    }
    if (request.has("footings")) {
      answer.set(
          "verdicts",
          Json.array(limited(Footing.listIn(request)).stream().map(cohorts::judge).toList()));
    }
    return answer;
  }

  /** For a grant that this request has just made, and whose user it has therefore read. */
  public Watches watch(String grant) {
    Watches watches = new Watches(new LinkedHashMap<>(), new HashMap<>());
    if (new GrantCheck(context, key).judge(grant) instanceof GrantCheck.Holds holds) {
      add(watches, holds, 0);
    }
    return watches;
  }

  private void add(Watches watches, GrantCheck.Holds holds, int index) {
    UserModel user = holds.user();
    LoginSituation situation = holds.grant().dependencies().situation();
    List<String> ids = new ArrayList<>(List.of(holds.grant().subject()));
    if (holds.grant().basis() instanceof TokenBasis token) {
      ids.addAll(List.of(token.login().tokenId(), token.login().sessionId()));
    }
    // Even a lease that adds nothing now is part of the cohort.
    List<Lease> leases = user == null ? List.of() : context.rule().leasesOf(user);
    Long next =
        Stream.concat(
                Stream.of(holds.credential().due(), situation.levels().nextEnd())
                    .filter(Objects::nonNull),
                leases.stream().filter(Lease::isActive).map(lease -> lease.ends().toEpochMilli()))
            .min(Comparator.naturalOrder())
            .orElse(null);
    Footing footing = cohorts.of(holds);
    if (footing.facts().size() > MAX_FACTS) {
      footing = new Footing("", List.of());
      next = 0L;
    }
    footing.facts().forEach(fact -> watches.digests().computeIfAbsent(fact, facts::digest));
    watches
        .byIndex()
        .put(
            index,
            new Watches.Watch(
                ids.stream().filter(id -> !id.isEmpty()).map(id -> Notices.keyOf(key, id)).toList(),
                footing,
                next == null ? null : Long.valueOf(Math.max(0, next - Time.currentTimeMillis())),
                user != null && user.isFederated(),
                holds.access().dependencies().in(situation).bounds(user)));
  }

  private static <T> List<T> limited(List<T> items) {
    if (items.size() > GrantReport.MAX_GRANTS) {
      throw JsonHttp.error(
          413, "too_large", "One request may check at most 1000 grants, facts or footings.");
    }
    return items;
  }
}

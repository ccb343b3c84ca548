package io.keycloakredwire.keycloak.grant;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.keycloakredwire.keycloak.access.Basis;
import io.keycloakredwire.keycloak.access.RealmContext;
import io.keycloakredwire.keycloak.apikey.KeyLogin;
import io.keycloakredwire.keycloak.changes.Notices;
import io.keycloakredwire.keycloak.http.JsonHttp;
import io.keycloakredwire.keycloak.mtls.CertificateLogin;
import io.keycloakredwire.keycloak.scram.UserVerifier;
import io.keycloakredwire.keycloak.settings.RealmKey;
import io.keycloakredwire.keycloak.token.Login;
import io.keycloakredwire.keycloak.token.LoginSpan;
import io.keycloakredwire.protocol.Footing;
import io.keycloakredwire.protocol.GrantReport;
import io.keycloakredwire.protocol.Json;
import io.keycloakredwire.protocol.MalformedException;
import io.keycloakredwire.protocol.Watches;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.keycloak.common.util.Time;
import org.keycloak.models.UserModel;

/** Answers {@code POST /grants/check}: the grants, and what else the request asks for. */
public final class GrantQuestions {
  /** A grant that rests on more is checked in every round instead. */
  private static final int MAX_FACTS = 500;

  private final RealmContext context;
  private final RealmKey key;
  private final Facts facts;
  private final Footings footings;

  public GrantQuestions(RealmContext context, RealmKey key) {
    this.context = context;
    this.key = key;
    facts = new Facts(context, key);
    footings = new Footings(context, facts);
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
          Json.array(limited(Footing.listIn(request)).stream().map(footings::judge).toList()));
    }
    return answer;
  }

  private void add(Watches watches, GrantCheck.Holds holds, int index) {
    UserModel user = holds.user();
    Basis basis = holds.grant().basis();
    List<String> ids = new ArrayList<>(List.of(holds.grant().subject()));
    LoginSpan span = null;
    Long next = null;
    if (user != null && basis.kind() == Basis.Kind.TOKEN) {
      Login login = Login.of(basis, user.getId());
      ids.addAll(List.of(login.tokenId(), login.sessionId()));
      span = LoginSpan.of(context, user, login);
      next = span.next();
    } else if (user != null) {
      next = expiry(user, basis);
    }
    Footing footing = footings.of(holds, span);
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
                user != null && user.isFederated()));
  }

  private @Nullable Long expiry(UserModel user, Basis basis) {
    return switch (basis.kind()) {
      case KEY ->
          KeyLogin.find(user, basis).map(found -> found.expires().toEpochMilli()).orElse(0L);
      case CERTIFICATE -> Long.valueOf(CertificateLogin.expiry(basis));
      case PASSWORD -> UserVerifier.expiry(context.realm(), user, basis);
      case TOKEN, NONE -> null;
    };
  }

  private static <T> List<T> limited(List<T> items) {
    if (items.size() > GrantReport.MAX_GRANTS) {
      throw JsonHttp.error(
          413, "too_large", "One request may check at most 1000 grants, facts or footings.");
    }
    return items;
  }
}

package io.keycloakredwire.keycloak.review;

import static java.util.Objects.requireNonNullElse;

import io.keycloakredwire.keycloak.access.LoginSituation;
import io.keycloakredwire.keycloak.access.LoginTerms;
import io.keycloakredwire.keycloak.access.RealmContext;
import io.keycloakredwire.keycloak.access.RoleConditions;
import io.keycloakredwire.keycloak.http.ThemedPage;
import io.keycloakredwire.keycloak.settings.RealmNames;
import io.keycloakredwire.protocol.AuthMethod;
import io.keycloakredwire.protocol.Cause;
import io.keycloakredwire.protocol.WireName;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.keycloak.events.Details;
import org.keycloak.events.Event;
import org.keycloak.events.EventStoreProvider;
import org.keycloak.events.EventType;
import org.keycloak.models.UserModel;

/** Whether one user can connect, by which methods, and why not. */
record UserReport(AdminRequest request, AccessReview review) {
  private static final int MAX_REFUSALS = 5;

  /** How many of the user's failed logins are searched for those at the database. */
  private static final int MAX_EVENTS = 100;

  /** Empty if there is no such user, or the admin may not view them. */
  Optional<Map<String, Object>> of(String userId) {
    RealmContext context = request.context();
    UserModel user = context.user(userId);
    List<ReviewRow> rows = user == null ? List.of() : review.rows(user, false);
    if (user == null || rows.isEmpty()) {
      return Optional.empty();
    }
    // With several tenants, the methods are told for one that lets them in, if any does.
    ReviewRow best =
        rows.stream().filter(row -> row.obstacle() == null).findFirst().orElse(rows.get(0));
    List<Map<String, Object>> methods = new ArrayList<>();
    List<RoleConditions.Withheld> withheld = new ArrayList<>();
    review.unfiltered(
        () -> {
          methods.addAll(methods(user, best.tenant()));
          withheld.addAll(context.rule().decide(user, best.tenant()).withheld());
        });
    Map<String, Object> model =
        ConnectionsTab.page(request, each -> each.subject().equals(user.getId()));
    model.put("user", best.toModel());
    model.put("tenants", rows.stream().map(ReviewRow::toModel).toList());
    model.put("methods", methods);
    model.put("withheld", withheld.stream().map(RoleConditions.Withheld::toModel).toList());
    if (request.permissions().realm().canViewEvents()) {
      model.put("eventsSaved", context.realm().isEventsEnabled());
      model.put("refusals", refusals(user));
    }
    return Optional.of(model);
  }

  private List<Map<String, Object>> methods(UserModel user, @Nullable String tenant) {
    RealmContext context = request.context();

    List<Map<String, Object>> methods = new ArrayList<>();
    for (AuthMethod method : MethodObstacles.METHODS) {
      Map<String, Object> entry = new HashMap<>(Map.of("name", method.wireName()));
      // Only a token has a level of authentication.
      boolean token = method == AuthMethod.OAUTH_JWT || method == AuthMethod.BEARER;
      LoginTerms terms = token ? AccessReview.AT_BEST : LoginTerms.NONE.in(LoginSituation.ANYWHERE);
      MethodObstacles.of(context, user, context.rule().decide(user, tenant, terms), method)
          .ifPresent(
              cause ->
                  entry.putAll(Map.of("cause", cause.wireName(), "reason", cause.description())));
      methods.add(entry);
    }
    return methods;
  }

  /** What went wrong in the attempts themselves, such as a wrong password, shows only here. */
  private List<Map<String, String>> refusals(UserModel user) {
    RealmContext context = request.context();
    List<Event> failed =
        context
            .session()
            .getProvider(EventStoreProvider.class)
            .createQuery()
            .realm(context.realm().getId())
            .user(user.getId())
            .type(EventType.LOGIN_ERROR)
            .maxResults(MAX_EVENTS)
            .getResultStream()
            .toList();
    return failed.stream()
        .filter(event -> event.getDetails() != null)
        .filter(event -> RealmNames.REDWIRE.equals(event.getDetails().get(Details.AUTH_METHOD)))
        .limit(MAX_REFUSALS)
        .map(UserReport::refusal)
        .toList();
  }

  private static Map<String, String> refusal(Event event) {
    String cause = String.valueOf(event.getError());
    return Map.of(
        "time", ThemedPage.time(Instant.ofEpochMilli(event.getTime())),
        "peer", requireNonNullElse(event.getIpAddress(), ""),
        "method", event.getDetails().getOrDefault("redwire_method", ""),
        "reason", WireName.find(Cause.values(), cause).map(Cause::description).orElse(cause));
  }
}

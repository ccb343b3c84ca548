package io.keycloakredwire.keycloak.review;

import io.keycloakredwire.keycloak.access.Access;
import io.keycloakredwire.keycloak.access.AccessDependencies;
import io.keycloakredwire.keycloak.access.LoginSituation;
import io.keycloakredwire.keycloak.access.LoginTerms;
import io.keycloakredwire.keycloak.access.RealmContext;
import io.keycloakredwire.keycloak.connections.ConnectionBoard;
import io.keycloakredwire.keycloak.connections.LiveConnection;
import io.keycloakredwire.protocol.AuthMethod;
import io.keycloakredwire.protocol.Identity;
import io.keycloakredwire.protocol.OpenConnection;
import io.keycloakredwire.protocol.Role;
import io.keycloakredwire.protocol.TableRights;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.SortedSet;
import java.util.TreeSet;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.keycloak.authorization.fgap.AdminPermissionsSchema;
import org.keycloak.models.UserModel;
import org.keycloak.services.resources.admin.fgap.AdminPermissionEvaluator;

/**
 * Works out who can reach the database, as far as one admin may know. It serves one transaction.
 */
final class AccessReview {
  /** A review counts each role that some login would get. */
  static final LoginTerms AT_BEST = LoginTerms.NONE.in(LoginSituation.AT_BEST);

  private final RealmContext context;
  private final AdminPermissionEvaluator permissions;
  private final TableRights rights;
  private final Map<String, List<LiveConnection>> openByUser;

  AccessReview(RealmContext context, AdminPermissionEvaluator permissions) {
    this.context = context;
    this.permissions = permissions;
    Map<String, Map<String, List<String>>> attributes = new HashMap<>();
    unfiltered(
        () ->
            context.roles().forEach(role -> attributes.put(role.getName(), role.getAttributes())));
    rights = TableRights.of(attributes);
    openByUser =
        ConnectionBoard.of(context).connections().stream()
            .collect(Collectors.groupingBy(LiveConnection::subject));
  }

  /** By name. */
  List<UserModel> users(ReviewFilter filter, int first, int max) {
    return context.users(filter.search(), first, max);
  }

  /** A row for each of the user's tenants, and none if the admin may not view them. */
  List<ReviewRow> rows(UserModel user, boolean onlyWithAccess) {
    List<ReviewRow> rows = new ArrayList<>();
    if (permissions.users().canView(user)) {
      unfiltered(
          () ->
              context
                  .rule()
                  .tenantsToName(user)
                  .forEach(tenant -> row(user, tenant, onlyWithAccess).ifPresent(rows::add)));
    }
    return rows;
  }

  /** The row for clients without a credential, where the realm lets those in. */
  Optional<ReviewRow> anonymous(ReviewFilter filter) {
    if (!filter.search().isEmpty()
        || !context.settings().methods().contains(AuthMethod.ANONYMOUS)
        || !(context.rule().decideAnonymous() instanceof Access.Granted granted)
        || !permissions.users().canView()) {
      return Optional.empty();
    }
    Identity anyone = granted.identity();
    List<Instant> opened = opened(anyone.subject(), null);
    return Optional.of(
        new ReviewRow(
            "",
            anyone.username(),
            anyone.tenant(),
            anyone,
            AccessDependencies.NONE,
            null,
            tables(anyone),
            List.of(new HeldCredential(HeldCredential.Kind.NONE_NEEDED, null, null)),
            opened.stream().max(Comparator.naturalOrder()).orElse(null),
            opened.size()));
  }

  /** What a user holds must not depend on which groups and clients the admin may view. */
  void unfiltered(Runnable work) {
    AdminPermissionsSchema.runWithoutAuthorization(context.session(), work);
  }

  private Optional<ReviewRow> row(UserModel user, @Nullable String named, boolean onlyWithAccess) {
    Access held = context.rule().decideDespiteLockout(user, named, AT_BEST);
    Identity identity = held instanceof Access.Granted granted ? granted.identity() : null;
    if (identity == null && onlyWithAccess) {
      return Optional.empty();
    }
    List<HeldCredential> credentials = HeldCredential.of(context, user, held);
    List<Instant> opened = opened(user.getId(), named);
    Stream<Instant> uses = credentials.stream().flatMap(each -> Stream.ofNullable(each.lastUsed()));
    return Optional.of(
        new ReviewRow(
            user.getId(),
            user.getUsername(),
            identity == null ? named : identity.tenant(),
            identity,
            held instanceof Access.Granted granted
                ? granted.dependencies()
                : AccessDependencies.NONE,
            MethodObstacles.ofAll(context, user, context.rule().decide(user, named, AT_BEST))
                .orElse(null),
            identity == null ? Map.of() : tables(identity),
            credentials,
            Stream.concat(uses, opened.stream()).max(Comparator.naturalOrder()).orElse(null),
            opened.size()));
  }

  private List<Instant> opened(String subject, @Nullable String tenant) {
    return openByUser.getOrDefault(subject, List.of()).stream()
        .map(LiveConnection::connection)
        .filter(each -> tenant == null || tenant.equals(each.tenant()))
        .map(OpenConnection::opened)
        .toList();
  }

  /** What the realm opens to them. A reader never writes, whatever a group allows. */
  private Map<String, SortedSet<String>> tables(Identity identity) {
    Map<String, SortedSet<String>> tables = new LinkedHashMap<>();
    for (String action : identity.role() == Role.READ ? List.of("select") : TableRights.ACTIONS) {
      tables.put(
          action,
          Stream.concat(Stream.of(TableRights.EVERYONE), identity.groups().stream())
              .flatMap(role -> Stream.ofNullable(rights.roles().get(role)))
              .flatMap(actions -> Stream.ofNullable(actions.get(action)))
              .flatMap(Set::stream)
              .filter(TableRights::isTable)
              .collect(Collectors.toCollection(TreeSet::new)));
    }
    return tables;
  }
}

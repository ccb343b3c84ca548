package io.keycloakredwire.keycloak.connections;

import io.keycloakredwire.keycloak.access.RealmContext;
import io.keycloakredwire.keycloak.settings.RealmNames;
import io.keycloakredwire.protocol.ConnectionReport;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.keycloak.events.admin.OperationType;
import org.keycloak.events.admin.ResourceType;
import org.keycloak.models.AdminRoles;
import org.keycloak.models.UserModel;
import org.keycloak.services.resources.admin.AdminEventBuilder;
import org.keycloak.services.resources.admin.fgap.AdminPermissionEvaluator;

/** The connections that one admin may see and end: those of the users they may view and manage. */
public final class AdminConnections {
  private final RealmContext context;
  private final AdminPermissionEvaluator permissions;
  private final ConnectionBoard board;
  private final Map<String, Boolean> viewable = new HashMap<>();

  /** What came of asking for a connection's end. */
  public enum EndResult {
    ENDED,
    NOT_FOUND,
    FORBIDDEN
  }

  /** Throws a 403 for someone who may not even list users. */
  public AdminConnections(RealmContext context, AdminPermissionEvaluator permissions) {
    permissions.users().requireQuery();
    this.context = context;
    this.permissions = permissions;
    this.board = ConnectionBoard.of(context);
  }

  /** Oldest first. The stream looks users up only as far as it is read. */
  public Stream<LiveConnection> list(Predicate<LiveConnection> wanted) {
    return visible(board.connections().stream().filter(wanted));
  }

  public Stream<LiveConnection> newestFirst(Predicate<LiveConnection> wanted) {
    List<LiveConnection> all = board.connections();
    Collections.reverse(all);
    return visible(all.stream().filter(wanted));
  }

  public boolean mayEnd(LiveConnection connection) {
    if (permissions.hasOneAdminRole(AdminRoles.MANAGE_USERS)) {
      return true;
    }
    UserModel user = context.user(connection.subject());
    return user == null ? permissions.users().canManage() : permissions.users().canManage(user);
  }

  public EndResult end(String id, AdminEventBuilder events) {
    LiveConnection found =
        board.connections().stream().filter(each -> each.id().equals(id)).findAny().orElse(null);
    if (found == null) {
      return EndResult.NOT_FOUND;
    }
    if (!mayEnd(found)) {
      return EndResult.FORBIDDEN;
    }
    board.end(found, ConnectionReport.Ending.ENDED_BY_ADMIN);
    events
        .resource(ResourceType.USER_SESSION)
        .operation(OperationType.DELETE)
        .resourcePath(RealmNames.REDWIRE, "connections", found.id())
        .detail("user_id", found.subject())
        .detail("username", found.connection().username())
        .representation(found.toJson())
        .success();
    return EndResult.ENDED;
  }

  private Stream<LiveConnection> visible(Stream<LiveConnection> connections) {
    // These roles outrank every fine-grained permission, so no user has to be looked up.
    return permissions.hasOneAdminRole(AdminRoles.VIEW_USERS, AdminRoles.MANAGE_USERS)
        ? connections
        : connections.filter(each -> viewable.computeIfAbsent(each.subject(), this::mayView));
  }

  /** An anonymous client has no user, so it takes the permission for all users. */
  private boolean mayView(String subject) {
    UserModel user = context.user(subject);
    return user == null ? permissions.users().canView() : permissions.users().canView(user);
  }
}

package io.keycloakredwire.keycloak.admin;

import com.fasterxml.jackson.databind.JsonNode;
import io.keycloakredwire.keycloak.access.RealmContext;
import io.keycloakredwire.keycloak.connections.AdminConnections;
import io.keycloakredwire.keycloak.connections.ConnectionBoard;
import io.keycloakredwire.keycloak.http.JsonHttp;
import io.keycloakredwire.keycloak.internals.ConsoleRouting;
import io.keycloakredwire.keycloak.lease.HeldLease;
import io.keycloakredwire.keycloak.review.GatewaysTab;
import io.keycloakredwire.keycloak.review.ReviewExport;
import io.keycloakredwire.keycloak.review.ReviewFilter;
import io.keycloakredwire.keycloak.settings.RealmNames;
import io.keycloakredwire.keycloak.settings.RealmSettings;
import io.keycloakredwire.protocol.MalformedException;
import io.keycloakredwire.protocol.Text;
import jakarta.ws.rs.ForbiddenException;
import jakarta.ws.rs.GET;
import jakarta.ws.rs.PUT;
import jakarta.ws.rs.Path;
import jakarta.ws.rs.PathParam;
import jakarta.ws.rs.QueryParam;
import jakarta.ws.rs.core.Response;
import java.io.InputStream;
import java.time.Instant;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.keycloak.events.admin.OperationType;
import org.keycloak.events.admin.ResourceType;
import org.keycloak.models.RealmModel;
import org.keycloak.models.UserModel;
import org.keycloak.representations.idm.ComponentRepresentation;
import org.keycloak.services.ErrorResponse;
import org.keycloak.services.resources.admin.AdminEventBuilder;
import org.keycloak.services.resources.admin.fgap.AdminPermissionEvaluator;
import org.keycloak.services.ui.extend.UiTabProvider;

/** The routes under {@code /admin/realms/{realm}/redwire}. */
public final class AdminResource {
  static final int MAX_BODY_BYTES = 16 * 1024;

  private final RealmContext context;
  private final AdminPermissionEvaluator permissions;
  private final AdminEventBuilder events;

  AdminResource(
      RealmContext context, AdminPermissionEvaluator permissions, AdminEventBuilder events) {
    this.context = context;
    this.permissions = permissions;
    this.events = events;
  }

  @GET
  public Response settings() {
    permissions.realm().requireViewRealm();
    return JsonHttp.ok(context.settings().toJson());
  }

  @PUT
  public Response update(InputStream body) {
    permissions.realm().requireManageRealm();
    Map<String, String> changes = new LinkedHashMap<>();
    for (Map.Entry<String, JsonNode> change : JsonHttp.read(body, MAX_BODY_BYTES).properties()) {
      if (!change.getValue().isTextual()) {
        throw JsonHttp.badRequest(Text.quoted(change.getKey()) + " must be a string.");
      }
      changes.put(change.getKey(), change.getValue().textValue());
    }
    try {
      return JsonHttp.ok(apply(changes).toJson());
    } catch (MalformedException e) {
      throw JsonHttp.badRequest(e);
    }
  }

  /** The admin console's tabs, for {@link ConsoleRouting}: other providers' as stored, and ours. */
  @GET
  @Path("console-tab")
  public Response tabs() {
    permissions.realm().requireViewRealm();
    RealmModel realm = context.realm();
    List<ComponentRepresentation> tabs = new ArrayList<>(List.of(SettingsTab.show(realm)));
    realm
        .getComponentsStream(realm.getId(), ConsoleRouting.TAB_TYPE)
        .forEach(
            other -> tabs.add(SettingsTab.other(context.session(), UiTabProvider.class, other)));
    return JsonHttp.entity(tabs);
  }

  @PUT
  @Path("console-tab")
  public Response saveTab(InputStream body) {
    permissions.realm().requireManageRealm();
    try {
      apply(SettingsTab.changes(context.realm(), JsonHttp.read(body, MAX_BODY_BYTES)));
      return Response.noContent().build();
    } catch (MalformedException e) {
      // The console shows errors of this shape.
      throw ErrorResponse.error(e.getMessage(), Response.Status.BAD_REQUEST);
    }
  }

  @Path("card")
  public SettingsCardResource card() {
    return new SettingsCardResource(context, permissions, this::apply);
  }

  private RealmSettings apply(Map<String, String> changes) throws MalformedException {
    RealmSettings settings = RealmSettings.update(context.session(), context.realm(), changes);
    events
        .resource(ResourceType.REALM)
        .operation(OperationType.UPDATE)
        .resourcePath(RealmNames.REDWIRE)
        .representation(changes)
        .success();
    return settings;
  }

  @Path("connections")
  public ConnectionsResource connections() {
    return new ConnectionsResource(new AdminConnections(context, permissions), events);
  }

  @GET
  @Path("leases")
  public Response leases() {
    return JsonHttp.list(HeldLease.all(context, permissions).stream().map(HeldLease::toJson));
  }

  @GET
  @Path("gateways")
  public Response gateways() {
    if (!GatewaysTab.isOpenTo(permissions)) {
      throw new ForbiddenException();
    }
    return JsonHttp.list(
        ConnectionBoard.of(context).gateways().stream().map(each -> each.toJson(Instant.now())));
  }

  @GET
  @Path("review")
  public Response review(
      @QueryParam("search") @Nullable String search,
      @QueryParam("access") @Nullable String access) {
    permissions.users().requireQuery();
    return ReviewExport.answer(context, permissions.adminAuth(), ReviewFilter.of(search, access));
  }

  @Path("users/{id}")
  public UserAdminResource user(@PathParam("id") String id) {
    UserModel user = context.user(id);
    if (user == null) {
      // As in Keycloak's own routes, only someone who may list users learns that an id is free.
      permissions.users().requireQuery();
      throw JsonHttp.error(404, "not_found", "No user has this id.");
    }
    return new UserAdminResource(context, permissions, events, user);
  }
}

package io.keycloakredwire.keycloak.admin;

import io.keycloakredwire.keycloak.access.AuthLevels;
import io.keycloakredwire.keycloak.access.LoginSituation;
import io.keycloakredwire.keycloak.access.RealmContext;
import io.keycloakredwire.keycloak.apikey.ApiKey;
import io.keycloakredwire.keycloak.apikey.ApiKeys;
import io.keycloakredwire.keycloak.apikey.KeyOutcome;
import io.keycloakredwire.keycloak.apikey.KeyRequest;
import io.keycloakredwire.keycloak.http.JsonHttp;
import io.keycloakredwire.keycloak.lease.LeaseResource;
import io.keycloakredwire.keycloak.lease.UserLeases;
import io.keycloakredwire.keycloak.scram.DatabasePasswords;
import io.keycloakredwire.protocol.Json;
import io.keycloakredwire.protocol.Secret;
import jakarta.ws.rs.DELETE;
import jakarta.ws.rs.GET;
import jakarta.ws.rs.POST;
import jakarta.ws.rs.Path;
import jakarta.ws.rs.PathParam;
import jakarta.ws.rs.QueryParam;
import jakarta.ws.rs.core.Response;
import java.io.InputStream;
import org.jspecify.annotations.Nullable;
import org.keycloak.events.admin.OperationType;
import org.keycloak.events.admin.ResourceType;
import org.keycloak.models.UserModel;
import org.keycloak.protocol.oidc.utils.AcrUtils;
import org.keycloak.services.resources.admin.AdminEventBuilder;
import org.keycloak.services.resources.admin.fgap.AdminPermissionEvaluator;

/** The routes under {@code /admin/realms/{realm}/redwire/users/{id}}. */
public final class UserAdminResource {
  private final RealmContext context;
  private final AdminPermissionEvaluator permissions;
  private final AdminEventBuilder events;
  private final UserModel user;

  UserAdminResource(
      RealmContext context,
      AdminPermissionEvaluator permissions,
      AdminEventBuilder events,
      UserModel user) {
    this.context = context;
    this.permissions = permissions;
    this.events = events;
    this.user = user;
  }

  @GET
  @Path("explain")
  public Response explain(
      @QueryParam("tenant") @Nullable String tenant,
      @QueryParam("peer") @Nullable String peer,
      @QueryParam("acr") @Nullable String acr) {
    permissions.users().requireView(user);
    LoginSituation situation =
        LoginSituation.at(peer)
            .with(AuthLevels.of(AuthLevels.named(acr, AcrUtils.getAcrLoaMap(context.realm()))));
    return JsonHttp.ok(AccessExplanation.of(context, user, tenant, situation));
  }

  @Path("leases")
  public LeaseResource leases() {
    return new LeaseResource(context, permissions, events, user);
  }

  @POST
  @Path("password")
  public Response resetPassword() {
    requireMayMint();
    Secret password = DatabasePasswords.reset(context, user);
    event(OperationType.CREATE).success();
    return JsonHttp.ok(Json.object().put("password", password.reveal()));
  }

  @DELETE
  @Path("password")
  public Response removePassword() {
    permissions.users().requireManage(user);
    if (DatabasePasswords.remove(context, user)) {
      event(OperationType.DELETE).success();
    }
    return Response.noContent().build();
  }

  @GET
  @Path("keys")
  public Response keys() {
    permissions.users().requireView(user);
    return JsonHttp.ok(new ApiKeys(context, user).toJson());
  }

  @POST
  @Path("keys")
  public Response createKey(InputStream body) {
    requireMayMint();
    KeyOutcome.Created created = new ApiKeys(context, user).create(KeyRequest.read(body)).orThrow();
    event(OperationType.CREATE)
        .resourcePath(context.session().getContext().getUri(), created.stored().id())
        .representation(created.stored().toJson(context.settings()))
        .success();
    return JsonHttp.ok(created.toJson(context.settings()));
  }

  @DELETE
  @Path("keys/{keyId}")
  public Response revokeKey(@PathParam("keyId") String id) {
    permissions.users().requireManage(user);
    ApiKey key =
        new ApiKeys(context, user)
            .revoke(id)
            .orElseThrow(
                () -> JsonHttp.error(404, "not_found", "The user has no key with this id."));
    event(OperationType.DELETE).representation(key.toJson(context.settings())).success();
    return Response.noContent().build();
  }

  /** For {@link ConsoleRouting}: the console's deletion of a service account's credential. */
  @DELETE
  @Path("credentials/{credentialId}")
  public Response removeCredential(@PathParam("credentialId") String id) {
    permissions.users().requireManage(user);
    if (new UserLeases(context, user).active().stream().anyMatch(lease -> lease.id().equals(id))) {
      return leases().delete(id);
    }
    return DatabasePasswords.find(user).filter(found -> found.getId().equals(id)).isPresent()
        ? removePassword()
        : revokeKey(id);
  }

  /**
   * A database credential gets past the user's second factor, so it takes both the right to set
   * their password and the right to remove that factor.
   */
  private void requireMayMint() {
    permissions.users().requireManage(user);
    permissions.users().requireResetPassword(user);
    if (!context.settings().enabled()) {
      throw JsonHttp.error(404, "redwire_disabled", "RedWire is not enabled in this realm.");
    }
  }

  private AdminEventBuilder event(OperationType operation) {
    return events
        .resource(ResourceType.USER)
        .operation(operation)
        .resourcePath(context.session().getContext().getUri());
  }
}

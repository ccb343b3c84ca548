package io.keycloakredwire.keycloak.admin;

import io.keycloakredwire.keycloak.access.RealmContext;
import io.keycloakredwire.keycloak.http.JsonHttp;
import jakarta.ws.rs.GET;
import jakarta.ws.rs.Path;
import jakarta.ws.rs.QueryParam;
import jakarta.ws.rs.core.Response;
import org.jspecify.annotations.Nullable;
import org.keycloak.models.UserModel;
import org.keycloak.services.resources.admin.fgap.AdminPermissionEvaluator;

/** The routes under {@code /admin/realms/{realm}/redwire/users/{id}}. */
public final class UserAdminResource {
  private final RealmContext context;
  private final AdminPermissionEvaluator permissions;
  private final UserModel user;

  UserAdminResource(RealmContext context, AdminPermissionEvaluator permissions, UserModel user) {
    this.context = context;
    this.permissions = permissions;
    this.user = user;
  }

  @GET
  @Path("explain")
  public Response explain(@QueryParam("tenant") @Nullable String tenant) {
    permissions.users().requireView(user);
    return JsonHttp.ok(Explanation.of(context, user, tenant));
  }
}

package io.keycloakredwire.keycloak.lease;

import io.keycloakredwire.keycloak.access.Lease;
import io.keycloakredwire.keycloak.access.LoginSituation;
import io.keycloakredwire.keycloak.access.RealmContext;
import io.keycloakredwire.keycloak.http.JsonHttp;
import io.keycloakredwire.keycloak.settings.RealmNames;
import jakarta.ws.rs.DELETE;
import jakarta.ws.rs.GET;
import jakarta.ws.rs.POST;
import jakarta.ws.rs.Path;
import jakarta.ws.rs.PathParam;
import jakarta.ws.rs.core.Response;
import java.io.InputStream;
import java.util.stream.Stream;
import org.keycloak.events.admin.OperationType;
import org.keycloak.events.admin.ResourceType;
import org.keycloak.models.ClientModel;
import org.keycloak.models.UserModel;
import org.keycloak.services.resources.admin.AdminAuth;
import org.keycloak.services.resources.admin.AdminEventBuilder;
import org.keycloak.services.resources.admin.fgap.AdminPermissionEvaluator;

/** The routes under {@code /admin/realms/{realm}/redwire/users/{id}/leases}, and their checks. */
public final class LeaseResource {
  private final RealmContext context;
  private final AdminPermissionEvaluator permissions;
  private final AdminEventBuilder events;
  private final UserModel user;

  public LeaseResource(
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
  public Response list() {
    permissions.users().requireView(user);
    return JsonHttp.list(new UserLeases(context, user).active().stream().map(Lease::toJson));
  }

  @POST
  public Response create(InputStream body) {
    permissions.users().requireMapRoles(user);
    return LeaseException.answering(() -> JsonHttp.ok(grant(LeaseSpec.read(body)).toJson()));
  }

  @DELETE
  @Path("{leaseId}")
  public Response delete(@PathParam("leaseId") String id) {
    return LeaseException.answering(
        () -> {
          revoke(id);
          return Response.noContent().build();
        });
  }

  /** It takes the rights that mapping the role to the user would. */
  public Lease grant(LeaseSpec spec) {
    permissions.users().requireMapRoles(user);
    if (!context.settings().enabled()) {
      throw new LeaseException(404, "redwire_disabled", "RedWire is not enabled in this realm.");
    }
    permissions.roles().requireMapRole(spec.roleIn(context));
    Lease lease = new UserLeases(context, user).grant(spec, admin());
    event(OperationType.CREATE, lease);
    return lease;
  }

  /** It takes the rights that removing such a mapping would. */
  public void revoke(String id) {
    permissions.users().requireMapRoles(user);
    UserLeases leases = new UserLeases(context, user);
    ClientModel client = context.realm().getClientByClientId(RealmNames.REDWIRE);
    leases.active().stream()
        .filter(lease -> client != null && lease.id().equals(id))
        .flatMap(lease -> Stream.ofNullable(client.getRole(lease.role())))
        .forEach(permissions.roles()::requireMapRole);
    Lease ended = leases.revoke(id, admin()).orElse(null);
    if (ended == null) {
      throw new LeaseException(404, "not_found", "The user has no active lease with this id.");
    }
    event(OperationType.DELETE, ended);
  }

  private LeaseActor admin() {
    AdminAuth admin = permissions.adminAuth();
    return new LeaseActor(
        admin.getUser(), admin.getRealm(), admin.getClient().getClientId(), LoginSituation.UNKNOWN);
  }

  private void event(OperationType operation, Lease lease) {
    events
        .resource(ResourceType.USER)
        .operation(operation)
        .resourcePath(RealmNames.REDWIRE, "users", user.getId(), "leases", lease.id())
        .representation(lease.toJson())
        .success();
  }
}

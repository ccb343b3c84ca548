package io.keycloakredwire.keycloak.lease;

/** The routes under {@code /admin/realms/{realm}/redwire/users/{id}/leases}, and their checks. */
public final class LeaseResource {
  private final RealmContext context;
  private final AdminPermissionEvaluator permissions;
  private final AdminEventBuilder events;
  private final UserModel user;

  public LeaseResource(RealmContext context, AdminPermissionEvaluator permissions, AdminEventBuilder events, UserModel user) {
    this.context = context;
    this.permissions = permissions;
    this.events = events;
    this.user = user;
  }

  @GET
  public Response list() {
    permissions.users().requireView(user);
    ArrayNode json = Json.array(List.of());
    new Leases(context, user).active().forEach(lease -> json.add(lease.toJson()));
    return JsonHttp.ok(json);
  }

  @POST
  public Response create(InputStream body) {
    permissions.users().requireMapRoles(user);
    return LeaseException.answering(() -> JsonHttp.ok(grant(Wish.read(body)).toJson()));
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
  public Lease grant(Wish wish) {
    permissions.users().requireMapRoles(user);
    if (!context.settings().enabled()) {
      throw new LeaseException(404, "redwire_disabled", "RedWire is not enabled in this realm.");
    }
    permissions.roles().requireMapRole(wish.roleIn(context));
    Lease lease = new Leases(context, user).grant(wish, admin());
    event(OperationType.CREATE, lease);
    return lease;
  }

  /** It takes the rights that removing such a mapping would. */
  public void revoke(String id) {
    permissions.users().requireMapRoles(user);
    Leases leases = new Leases(context, user);
    ClientModel client = context.realm().getClientByClientId(Names.REDWIRE);
    leases.active().stream()
        .filter(lease -> client != null && lease.id().equals(id))
        .flatMap(lease -> Stream.ofNullable(client.getRole(lease.role())))
        .forEach(permissions.roles()::requireMapRole);
    event(
        OperationType.DELETE,
        leases.revoke(id, admin()).orElseThrow(() -> new LeaseException(404, "not_found", "The user has no active lease with this id.")));
  }

  private Actor admin() {
    AdminAuth admin = permissions.adminAuth();
    return new Actor(admin.getUser(), admin.getRealm(), admin.getClient().getClientId());
  }

  private void event(OperationType operation, Lease lease) {
    events.resource(ResourceType.USER).operation(operation)
        .resourcePath(Names.REDWIRE, "users", user.getId(), "leases", lease.id())
        .representation(lease.toJson()).success();
  }
}

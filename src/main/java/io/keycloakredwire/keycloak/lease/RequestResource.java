package io.keycloakredwire.keycloak.lease;

import com.fasterxml.jackson.databind.node.ObjectNode;
import io.keycloakredwire.keycloak.access.Lease;
import io.keycloakredwire.keycloak.access.RealmContext;
import io.keycloakredwire.keycloak.http.JsonHttp;
import io.keycloakredwire.protocol.Json;
import jakarta.ws.rs.DELETE;
import jakarta.ws.rs.GET;
import jakarta.ws.rs.POST;
import jakarta.ws.rs.Path;
import jakarta.ws.rs.PathParam;
import jakarta.ws.rs.core.Response;
import java.io.InputStream;
import java.util.List;
import java.util.function.Supplier;
import org.keycloak.models.UserModel;

/** The routes under {@code /realms/{realm}/redwire/me/access}. */
public final class RequestResource {
  private final RealmContext context;
  private final Supplier<LeaseActor> signedIn;
  private final Supplier<LeaseActor> fresh;

  /** Each supplier checks the caller's token, and throws the 401 or 403 that they should see. */
  public RequestResource(
      RealmContext context, Supplier<LeaseActor> signedIn, Supplier<LeaseActor> fresh) {
    this.context = context;
    this.signedIn = signedIn;
    this.fresh = fresh;
  }

  /** What the caller may ask for, has asked for, has by lease, and could decide on. */
  @GET
  public Response overview() {
    LeaseActor self = signedIn.get();
    UserModel user = self.user();
    return LeaseException.answering(
        () -> {
          AccessRequests requests = new AccessRequests(context, user);
          ObjectNode json = Json.object();
          json.putArray("offers")
              .addAll(requests.offers(self.situation()).stream().map(RoleOffer::toJson).toList());
          json.putArray("requests")
              .addAll(requests.list().stream().map(AccessRequest::toJson).toList());
          json.putArray("leases")
              .addAll(new UserLeases(context, user).active().stream().map(Lease::toJson).toList());
          List<ApprovalQueue.Waiting> waiting = new ApprovalQueue(context, self).list();
          waiting.stream()
              .map(ApprovalQueue.Waiting::toJson)
              .forEach(json.putArray("approvals")::add);
          RoleOffer.withheldFrom(context, self)
              .forEach(role -> json.withArrayProperty("withheld").add(role.toJson()));
          return JsonHttp.ok(json);
        });
  }

  @POST
  @Path("requests")
  public Response ask(InputStream body) {
    LeaseActor self = signedIn.get();
    return answer(() -> new AccessRequests(context, self.user()).ask(LeaseSpec.read(body), self));
  }

  @GET
  @Path("requests/{id}")
  public Response request(@PathParam("id") String id) {
    UserModel user = signedIn.get().user();
    return answer(() -> new AccessRequests(context, user).get(id));
  }

  @DELETE
  @Path("requests/{id}")
  public Response withdraw(@PathParam("id") String id) {
    LeaseActor self = signedIn.get();
    return answer(() -> new AccessRequests(context, self.user()).withdraw(id, self));
  }

  /** Anyone may give a lease of theirs back early. */
  @DELETE
  @Path("leases/{id}")
  public Response giveBack(@PathParam("id") String id) {
    LeaseActor self = signedIn.get();
    if (new UserLeases(context, self.user()).revoke(id, self).isEmpty()) {
      throw JsonHttp.error(404, "not_found", "You have no active lease with this id.");
    }
    return Response.noContent().build();
  }

  @POST
  @Path("approvals/{user}/{id}/{decision: approve|deny}")
  public Response decide(
      @PathParam("user") String user,
      @PathParam("id") String id,
      @PathParam("decision") String decision) {
    LeaseActor approver = fresh.get();
    return answer(
        () -> new ApprovalQueue(context, approver).decide(user, id, decision.equals("approve")));
  }

  private static Response answer(Supplier<AccessRequest> work) {
    return LeaseException.answering(() -> JsonHttp.ok(work.get().toJson()));
  }
}

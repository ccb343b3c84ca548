package io.keycloakredwire.keycloak.selfservice;

import io.keycloakredwire.keycloak.access.Access;
import io.keycloakredwire.keycloak.access.LoginSituation;
import io.keycloakredwire.keycloak.access.RealmContext;
import io.keycloakredwire.keycloak.apikey.KeyRequest;
import io.keycloakredwire.keycloak.http.JsonHttp;
import io.keycloakredwire.keycloak.http.RequestChecks;
import io.keycloakredwire.keycloak.lease.LeaseActor;
import io.keycloakredwire.keycloak.lease.RequestResource;
import io.keycloakredwire.keycloak.login.CredentialProof;
import io.keycloakredwire.keycloak.login.TokenLogin;
import io.keycloakredwire.keycloak.settings.RealmNames;
import io.keycloakredwire.keycloak.token.BearerToken;
import io.keycloakredwire.protocol.AuthMethod;
import io.keycloakredwire.protocol.Cause;
import io.keycloakredwire.protocol.Json;
import io.keycloakredwire.protocol.Secret;
import jakarta.ws.rs.DELETE;
import jakarta.ws.rs.GET;
import jakarta.ws.rs.POST;
import jakarta.ws.rs.Path;
import jakarta.ws.rs.PathParam;
import jakarta.ws.rs.WebApplicationException;
import jakarta.ws.rs.core.Response;
import java.io.InputStream;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import org.keycloak.representations.AccessToken;
import org.keycloak.util.TokenUtil;

/** The routes under {@code /realms/{realm}/redwire/me}. */
public final class MeResource {
  private final RealmContext context;

  public MeResource(RealmContext context) {
    this.context = context;
  }

  /** Who a database token would connect as now, from the address that Keycloak sees. */
  @GET
  public Response identity() {
    Secret token = RequestChecks.bearer(context.session());
    Set<AuthMethod> methods = context.settings().methods();
    if (!methods.contains(AuthMethod.BEARER) && !methods.contains(AuthMethod.OAUTH_JWT)) {
      throw refusal(401, Cause.METHOD_DISABLED);
    }
    CredentialProof proof =
        TokenLogin.check(context, token, LoginSituation.ofRequest(context.session()));
    if (proof instanceof CredentialProof.Invalid invalid) {
      throw refusal(401, invalid.cause());
    }
    CredentialProof.Valid valid = (CredentialProof.Valid) proof;
    Access access = context.rule().decide(valid.user(), valid.tenant(), valid.terms());
    if (access instanceof Access.Refused refused) {
      String reasons =
          access.withheld().stream()
              .map(each -> " " + each.role() + ": " + each.reason())
              .collect(Collectors.joining());
      throw JsonHttp.error(
          401, refused.cause().wireName(), refused.cause().description() + reasons);
    }
    Access.Granted granted = (Access.Granted) access;
    return JsonHttp.ok(
        access.addDetails(Json.object().set("identity", granted.identity().toJson())));
  }

  @Path("access")
  public RequestResource access() {
    return new RequestResource(
        context, this::requester, () -> CredentialsToken.requireActor(context));
  }

  /**
   * A user without access has no database claims, so the scope is what shows the token's purpose.
   */
  private LeaseActor requester() {
    BearerToken live = BearerToken.require(context);
    AccessToken token = live.token();
    if (!TokenUtil.hasScope(token.getScope(), RealmNames.REDWIRE)
        && !TokenUtil.hasScope(token.getScope(), RealmNames.CREDENTIALS_SCOPE)) {
      throw JsonHttp.insufficientScope(
          "This needs a token with the scope '" + RealmNames.REDWIRE + "'.");
    }
    if (live.login().impersonator() != null) {
      throw JsonHttp.error(403, "impersonated", "An impersonated session cannot ask for access.");
    }
    return CredentialsToken.actor(context, live);
  }

  @POST
  @Path("password")
  public Response resetPassword() {
    OwnCredentials own = CredentialsToken.requireToCreate(context);
    Optional<Cause> cause = own.refusal();
    if (cause.isPresent()) {
      throw refusal(400, cause.get());
    }
    return JsonHttp.ok(Json.object().put("password", own.resetPassword().reveal()));
  }

  @DELETE
  @Path("password")
  public Response removePassword() {
    CredentialsToken.require(context).removePassword();
    return Response.noContent().build();
  }

  @GET
  @Path("keys")
  public Response keys() {
    return JsonHttp.ok(CredentialsToken.require(context).keys().toJson());
  }

  @POST
  @Path("keys")
  public Response createKey(InputStream body) {
    OwnCredentials own = CredentialsToken.requireToCreate(context);
    return JsonHttp.ok(own.createKey(KeyRequest.read(body)).orThrow().toJson(context.settings()));
  }

  @DELETE
  @Path("keys/{id}")
  public Response revokeKey(@PathParam("id") String id) {
    if (!CredentialsToken.require(context).revokeKey(id)) {
      throw JsonHttp.error(404, "not_found", "You have no key with this id.");
    }
    return Response.noContent().build();
  }

  private static WebApplicationException refusal(int status, Cause cause) {
    return JsonHttp.error(status, cause.wireName(), cause.description());
  }
}

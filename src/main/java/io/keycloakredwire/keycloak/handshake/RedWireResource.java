package io.keycloakredwire.keycloak.handshake;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.keycloakredwire.keycloak.access.LoginSituation;
import io.keycloakredwire.keycloak.access.RealmContext;
import io.keycloakredwire.keycloak.connections.ConnectionBoard;
import io.keycloakredwire.keycloak.connections.ReportResource;
import io.keycloakredwire.keycloak.grant.GrantQuestions;
import io.keycloakredwire.keycloak.http.JsonHttp;
import io.keycloakredwire.keycloak.http.RequestChecks;
import io.keycloakredwire.keycloak.lease.AccessRequests;
import io.keycloakredwire.keycloak.review.AdminPage;
import io.keycloakredwire.keycloak.selfservice.AccessPage;
import io.keycloakredwire.keycloak.selfservice.MeResource;
import io.keycloakredwire.keycloak.settings.RealmKey;
import io.keycloakredwire.keycloak.settings.RealmNames;
import io.keycloakredwire.keycloak.settings.RealmSettings;
import io.keycloakredwire.keycloak.settings.Setting;
import io.keycloakredwire.keycloak.settings.TenantSource;
import io.keycloakredwire.protocol.Json;
import io.keycloakredwire.protocol.MalformedException;
import io.keycloakredwire.protocol.RealmConfiguration;
import io.keycloakredwire.protocol.StepReply;
import io.keycloakredwire.protocol.StepRequest;
import io.keycloakredwire.protocol.TableRights;
import io.keycloakredwire.protocol.Text;
import jakarta.ws.rs.GET;
import jakarta.ws.rs.POST;
import jakarta.ws.rs.Path;
import jakarta.ws.rs.Produces;
import jakarta.ws.rs.core.MediaType;
import jakarta.ws.rs.core.Response;
import java.io.InputStream;
import java.time.OffsetDateTime;
import java.time.ZoneOffset;
import java.time.format.DateTimeFormatter;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import org.keycloak.models.RoleModel;
import org.keycloak.models.UserModel;

/** The routes under {@code /realms/{realm}/redwire}. */
public final class RedWireResource {
  /** A Hello whose every byte needs a six-byte escape, or the largest token, and a certificate. */
  private static final int MAX_STEP_BYTES = 512 * 1024;

  private static final int MAX_CHECK_BYTES = 4 * 1024 * 1024;

  private final RealmContext context;

  RedWireResource(RealmContext context) {
    this.context = context;
  }

  @GET
  @Path("configuration")
  public Response configuration() {
    RealmSettings settings = context.settings();
    Response answer =
        JsonHttp.ok(
            settings
                .connectionLimits()
                .addTo(
                    new RealmConfiguration(
                            context.issuer(),
                            settings.text(Setting.AUDIENCE),
                            settings.methods(),
                            settings.text(Setting.CLAIM_ROLE),
                            settings.text(Setting.CLAIM_TENANT),
                            settings.tenantSource() != TenantSource.NONE,
                            RealmNames.CLI_CLIENT)
                        .toJson()
                        .put("gateway_url", settings.text(Setting.GATEWAY_URL))));
    // Keycloak sends no date of its own, and `redwire doctor` compares clocks by it.
    String now = DateTimeFormatter.RFC_1123_DATE_TIME.format(OffsetDateTime.now(ZoneOffset.UTC));
    return Response.fromResponse(answer).header("Date", now).build();
  }

  @POST
  @Path("handshake")
  @Produces(MediaType.APPLICATION_JSON)
  public Response handshake(InputStream body) {
    long started = System.nanoTime();
    HandshakeCaller caller = new HandshakeCaller(context);
    try {
      JsonNode step = JsonHttp.read(body, MAX_STEP_BYTES);
      StepRequest request = StepRequest.fromJson(step);
      String clientId = caller.allow(request);
      RealmKey key = key();
      StepReply reply =
          new HandshakeStep(context, key, clientId, request, step.path("bounds").booleanValue())
              .run();
      ObjectNode answer = reply.toJson();
      if (reply instanceof StepReply.Accepted accepted && step.path("watch").booleanValue()) {
        new GrantQuestions(context, key).watch(accepted.grant()).addTo(answer);
      }
      RealmMeters.of(context.realm()).step(reply.frame(), started);
      return JsonHttp.ok(answer);
    } catch (MalformedException e) {
      throw JsonHttp.badRequest(e);
    }
  }

  @POST
  @Path("grants/check")
  public Response checkGrants(InputStream body) {
    long started = System.nanoTime();
    GatewayCaller.require(context, RealmNames.HANDSHAKE_ROLE);
    JsonNode request = JsonHttp.read(body, MAX_CHECK_BYTES);
    ObjectNode answer = JsonHttp.parse(request, new GrantQuestions(context, key())::answer);
    RealmMeters.of(context.realm()).grantCheck(request.path("grants").size(), started);
    return JsonHttp.ok(answer);
  }

  /** The tables that the attributes of the roles open, for a gateway that manages policies. */
  @POST
  @Path("tables")
  public Response tables() {
    GatewayCaller.require(context, RealmNames.HANDSHAKE_ROLE);
    Map<String, Map<String, List<String>>> attributes =
        context.roles().collect(Collectors.toMap(RoleModel::getName, RoleModel::getAttributes));
    return JsonHttp.ok(TableRights.of(attributes).toJson());
  }

  /**
   * The roles that a user may ask for, each with the roles that it gives. A gateway names them in a
   * refusal.
   */
  @POST
  @Path("offers")
  public Response offers(InputStream body) {
    GatewayCaller.require(context, RealmNames.HANDSHAKE_ROLE);
    String id = JsonHttp.read(body, json -> Text.printable(Json.text(json, "user")));
    UserModel user = context.user(id);
    ObjectNode answer = Json.object();
    if (user != null) {
      new AccessRequests(context, user)
          .offers(LoginSituation.AT_BEST)
          .forEach(
              offer ->
                  answer.set(offer.role(), Json.array(context.rule().rolesWithin(offer.role()))));
    }
    return JsonHttp.ok(answer);
  }

  @Path("connections")
  public ReportResource connections() {
    GatewayCaller.require(context, RealmNames.HANDSHAKE_ROLE);
    return new ReportResource(ConnectionBoard.of(context));
  }

  @Path("admin")
  public AdminPage adminPage() {
    RequestChecks.requireHttps(context.session());
    return new AdminPage(context, key());
  }

  @Path("me")
  public MeResource me() {
    return new MeResource(context);
  }

  @Path("access")
  public AccessPage page() {
    RequestChecks.requireHttps(context.session());
    return new AccessPage(context, key());
  }

  @Path("verifiers")
  public ExportResource verifiers() {
    return new ExportResource(context, GatewayCaller.require(context, RealmNames.EXPORT_ROLE));
  }

  private RealmKey key() {
    return RealmKey.of(context.realm())
        .orElseThrow(
            () ->
                JsonHttp.error(
                    503, "not_set_up", "The realm has no RedWire key. Run 'redwire setup'."));
  }
}

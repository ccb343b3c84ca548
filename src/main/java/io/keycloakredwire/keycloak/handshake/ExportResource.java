package io.keycloakredwire.keycloak.handshake;

import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.keycloakredwire.keycloak.access.Access;
import io.keycloakredwire.keycloak.access.LoginSituation;
import io.keycloakredwire.keycloak.access.LoginTerms;
import io.keycloakredwire.keycloak.access.RealmContext;
import io.keycloakredwire.keycloak.http.JsonHttp;
import io.keycloakredwire.keycloak.http.RequestChecks;
import io.keycloakredwire.keycloak.scram.ScramName;
import io.keycloakredwire.keycloak.scram.UserVerifier;
import io.keycloakredwire.protocol.AuthMethod;
import io.keycloakredwire.protocol.Identity;
import io.keycloakredwire.protocol.Json;
import io.keycloakredwire.protocol.Text;
import jakarta.ws.rs.GET;
import jakarta.ws.rs.Path;
import jakarta.ws.rs.PathParam;
import jakarta.ws.rs.QueryParam;
import jakarta.ws.rs.core.HttpHeaders;
import jakarta.ws.rs.core.Response;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.keycloak.events.Details;
import org.keycloak.events.EventBuilder;
import org.keycloak.events.EventType;
import org.keycloak.models.UserModel;

/** The routes under {@code /realms/{realm}/redwire/verifiers}, for servers that run SCRAM. */
public final class ExportResource {
  private static final int DEFAULT_PAGE = 100;
  private static final int MAX_PAGE = 1000;
  private static final int MAX_USERS_PER_CALL = 20_000;
  private static final int BATCH = 200;

  private final RealmContext context;
  private final GatewayCaller caller;

  ExportResource(RealmContext context, GatewayCaller caller) {
    this.context = context;
    this.caller = caller;
  }

  @GET
  @Path("{username}")
  public Response one(
      @PathParam("username") String username, @QueryParam("tenant") @Nullable String tenant) {
    UserModel user = Identity.isValidUsername(username) ? ScramName.find(context, username) : null;
    ObjectNode entry = user == null ? null : entry(user, tenant).orElse(null);
    EventBuilder event = event().detail(Details.USERNAME, Text.printable(username));
    if (entry == null) {
      event.error("not_found");
      throw JsonHttp.error(
          404,
          "not_found",
          "No user of this name could connect with SCRAM now. Add 'tenant' for a user who has several.");
    }
    event.detail("count", "1").success();
    return JsonHttp.ok(entry);
  }

  /**
   * A page of entries, with a link to the next.
   *
   * @param first how many entries to leave out
   * @param from how many of the realm's users to pass over before that. The link sets it, so that a
   *     late page costs no more than an early one.
   */
  @GET
  public Response page(
      @QueryParam("first") @Nullable String first,
      @QueryParam("max") @Nullable String max,
      @QueryParam("from") @Nullable String from) {
    int skip = RequestChecks.number("first", first, 0, 0, 999_999_999);
    int size = RequestChecks.number("max", max, DEFAULT_PAGE, 1, MAX_PAGE);
    int start = RequestChecks.number("from", from, 0, 0, 999_999_999);
    ArrayNode page = Json.array(List.of());
    for (int at = start; at < start + MAX_USERS_PER_CALL; at += BATCH) {
      List<UserModel> users = context.users("", at, BATCH);
      if (users.isEmpty()) {
        return answer(page, null);
      }
      for (int u = 0; u < users.size(); u++) {
        List<ObjectNode> entries = entries(users.get(u));
        for (int e = 0; e < entries.size(); e++) {
          if (skip > 0) {
            skip--;
          } else if (page.size() < size) {
            page.add(entries.get(e));
          } else {
            return answer(page, next(at + u, e, size));
          }
        }
      }
    }
    return answer(page, next(start + MAX_USERS_PER_CALL, skip, size));
  }

  /** One for each tenant in which the user could connect. */
  private List<ObjectNode> entries(UserModel user) {
    return context.rule().tenantsToName(user).stream()
        .flatMap(tenant -> entry(user, tenant).stream())
        .toList();
  }

  private Optional<ObjectNode> entry(UserModel user, @Nullable String tenant) {
    if (!context.settings().methods().contains(AuthMethod.SCRAM)
        || !(context.rule().decide(user, tenant, LoginTerms.NONE.in(LoginSituation.STANDING))
            instanceof Access.Granted granted)) {
      return Optional.empty();
    }
    UserVerifier found = UserVerifier.of(context, user);
    if (found.stored() == null || found.obstacle() != null) {
      return Optional.empty();
    }
    return Optional.of(
        granted
            .identity()
            .toJson()
            .put("verifier", found.stored().verifier().standardForm().reveal()));
  }

  private String next(int from, int first, int max) {
    return "<%s/redwire/verifiers?from=%s&first=%s&max=%s>; rel=\"next\""
        .formatted(context.issuer(), from, first, max);
  }

  private Response answer(ArrayNode page, @Nullable String link) {
    event().detail("count", Integer.toString(page.size())).success();
    return Response.fromResponse(JsonHttp.ok(page)).header(HttpHeaders.LINK, link).build();
  }

  /** Keycloak's event types are fixed. This is the one that it stores by default for extensions. */
  private EventBuilder event() {
    return context
        .event(EventType.OAUTH2_EXTENSION_GRANT, caller.clientId(), caller.user())
        .detail(Details.GRANT_TYPE, "redwire-export-verifiers");
  }
}

package io.keycloakredwire.keycloak.admin;

import com.fasterxml.jackson.databind.node.ObjectNode;
import io.keycloakredwire.keycloak.access.Access;
import io.keycloakredwire.keycloak.access.LoginSituation;
import io.keycloakredwire.keycloak.access.LoginTerms;
import io.keycloakredwire.keycloak.access.RealmContext;
import io.keycloakredwire.keycloak.http.JsonHttp;
import io.keycloakredwire.keycloak.review.MethodObstacles;
import io.keycloakredwire.protocol.AuthMethod;
import io.keycloakredwire.protocol.Cause;
import io.keycloakredwire.protocol.Json;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.keycloak.models.UserModel;

/** Which methods work for a user, as whom, and why the others do not. */
final class AccessExplanation {
  private AccessExplanation() {}

  static ObjectNode of(
      RealmContext context, UserModel user, @Nullable String tenant, LoginSituation situation) {
    ObjectNode json = Json.object().put("username", user.getUsername());
    Optional<String> problem = context.settings().problem();
    if (problem.isPresent()) {
      throw JsonHttp.error(409, "invalid_settings", problem.get());
    }
    Access access = context.rule().decide(user, tenant, LoginTerms.NONE.in(situation));
    json.set("identity", access instanceof Access.Granted g ? g.identity().toJson() : null);
    json.set("tenants", Json.array(context.rule().tenantsOf(user)));
    ObjectNode methods = json.putObject("methods");
    for (AuthMethod method : MethodObstacles.METHODS) {
      Optional<Cause> cause = MethodObstacles.of(context, user, access, method);
      ObjectNode entry = methods.putObject(method.wireName()).put("works", cause.isEmpty());
      cause.ifPresent(c -> entry.put("cause", c.wireName()).put("description", c.description()));
    }
    return access.addDetails(json);
  }
}

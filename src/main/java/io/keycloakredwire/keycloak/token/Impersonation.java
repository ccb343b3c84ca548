package io.keycloakredwire.keycloak.token;

import com.fasterxml.jackson.databind.JsonNode;
import io.keycloakredwire.protocol.Text;
import org.jspecify.annotations.Nullable;
import org.keycloak.models.ClientModel;
import org.keycloak.models.ImpersonationSessionNote;
import org.keycloak.models.UserSessionModel;
import org.keycloak.representations.AccessToken;
import org.keycloak.util.JsonSerialization;

/** Tells a login that someone opened as another user from the user's own. */
public final class Impersonation {
  /** The method of such logins, whether from the admin API or from a token exchange. */
  private static final String METHOD = "impersonate";

  private Impersonation() {}

  /** The admin's user name, or the id of a client that acted by itself. Null for an own login. */
  public static @Nullable String by(UserSessionModel login) {
    String admin = login.getNote(ImpersonationSessionNote.IMPERSONATOR_USERNAME.toString());
    if (admin != null) {
      return admin;
    }
    String clientId = login.getNote(ImpersonationSessionNote.IMPERSONATOR_CLIENT.toString());
    if (clientId == null && !METHOD.equals(login.getAuthMethod())) {
      return null;
    }
    // Keycloak notes the client only after it has made the first token.
    ClientModel client = clientId == null ? null : login.getRealm().getClientById(clientId);
    return client == null ? "(a client)" : client.getClientId();
  }

  /** Who acts for the user by a delegated token (RFC 8693, section 4.1). Null for any other. */
  static @Nullable String actorIn(AccessToken token) {
    Object act = token.getOtherClaims().get("act");
    if (act == null) {
      return null;
    }
    JsonNode named = JsonSerialization.mapper.valueToTree(act);
    return Text.printable(named.path("sub").asText(named.path("client_id").asText("(an actor)")));
  }
}

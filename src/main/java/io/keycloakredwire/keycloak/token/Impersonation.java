package io.keycloakredwire.keycloak.token;

import org.jspecify.annotations.Nullable;
import org.keycloak.models.ClientModel;
import org.keycloak.models.ImpersonationSessionNote;
import org.keycloak.models.UserSessionModel;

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
}

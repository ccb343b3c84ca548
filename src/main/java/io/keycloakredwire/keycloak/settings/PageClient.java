package io.keycloakredwire.keycloak.settings;

import java.util.List;
import java.util.regex.Pattern;
import org.keycloak.common.util.Encode;
import org.keycloak.models.ClientModel;
import org.keycloak.models.Constants;
import org.keycloak.models.RealmModel;
import org.keycloak.representations.idm.ClientRepresentation;

/** What makes the client {@code redwire-access} fit for the page "Database access". */
public final class PageClient {
  private static final Pattern CALLBACK = Pattern.compile("/realms/[^/]+/redwire/access/callback");

  private PageClient() {}

  /** It is confidential and nobody is given its secret, so its codes never become tokens. */
  static ClientRepresentation describe(RealmModel realm, ClientRepresentation client) {
    client.setStandardFlowEnabled(true);
    client.setRootUrl(Constants.AUTH_BASE_URL_PROP);
    // Else Keycloak 26.4 copies the root URL here, and then refuses to import its own export.
    client.setAdminUrl("");
    client.setBaseUrl(path(realm));
    client.setRedirectUris(List.of(path(realm) + "/callback"));
    client.setWebOrigins(List.of());
    client.setAlwaysDisplayInConsole(true);
    return client;
  }

  /** Moves the client's addresses along when the realm has been renamed. */
  public static void followRename(RealmModel realm, ClientModel client) {
    String callback = path(realm) + "/callback";
    for (String uri : List.copyOf(client.getRedirectUris())) {
      if (!uri.equals(callback) && CALLBACK.matcher(uri).matches()) {
        client.removeRedirectUri(uri);
        client.addRedirectUri(callback);
        client.setBaseUrl(path(realm));
      }
    }
  }

  /** The page's path below Keycloak's base URL. */
  public static String path(RealmModel realm) {
    return "/realms/" + Encode.encodePathAsIs(realm.getName()) + "/redwire/access";
  }
}

package io.keycloakredwire.keycloak.credential;

import java.util.UUID;
import java.util.function.Function;
import org.keycloak.models.UserModel;

/**
 * Spells the ids of new credentials. Keycloak's own route fails to delete a service account's, so
 * those ids are marked, and the call can be told from its URL and sent to the admin resource.
 */
public final class CredentialIds {
  private CredentialIds() {}

  /** Ask before {@link CredentialLock#change}, within which no user is a service account. */
  public static Function<UUID, String> of(UserModel user) {
    return user.getServiceAccountClientLink() == null
        ? UUID::toString
        : id -> "redwire-" + id.toString().replace("-", "").substring(4);
  }
}

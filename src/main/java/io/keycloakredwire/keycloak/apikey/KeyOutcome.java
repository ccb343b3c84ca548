package io.keycloakredwire.keycloak.apikey;

import com.fasterxml.jackson.databind.node.ObjectNode;
import io.keycloakredwire.keycloak.http.JsonHttp;
import io.keycloakredwire.keycloak.settings.RealmSettings;
import io.keycloakredwire.protocol.Secret;

/** What came of asking for a key. */
public sealed interface KeyOutcome {
  /** The only time that the realm has the key itself. */
  record Created(ApiKey stored, Secret key) implements KeyOutcome {
    public ObjectNode toJson(RealmSettings settings) {
      return stored.toJson(settings).put("key", key.reveal());
    }
  }

  /**
   * No key was made.
   *
   * @param error names the reason, for programs and message bundles
   */
  record Refused(int status, String error, String description) implements KeyOutcome {}

  /** The key, or else it throws the HTTP error that the caller should see. */
  default Created orThrow() {
    if (this instanceof Refused refused) {
      throw JsonHttp.error(refused.status, refused.error, refused.description);
    }
    return (Created) this;
  }
}

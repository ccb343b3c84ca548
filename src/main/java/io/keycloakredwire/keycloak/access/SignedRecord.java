package io.keycloakredwire.keycloak.access;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.keycloakredwire.keycloak.settings.RealmKey;
import io.keycloakredwire.protocol.Fields;
import io.keycloakredwire.protocol.Json;
import io.keycloakredwire.protocol.MalformedException;
import io.keycloakredwire.protocol.Secret;
import io.keycloakredwire.protocol.Sha256;
import java.time.Instant;
import java.util.Arrays;
import org.keycloak.credential.CredentialModel;
import org.keycloak.models.UserModel;

/**
 * A record of one user, as a credential that only the realm can have written. Whoever may create or
 * import users can store any credential, but has not the realm's key. An export carries both.
 */
public final class SignedRecord {
  private SignedRecord() {}

  /** The data has the credential's {@code id}, and a {@code role} for its label. */
  public static CredentialModel seal(
      RealmKey key, UserModel user, String type, String label, ObjectNode data) {
    String id = data.path("id").asText();
    String role = data.path("role").asText();
    CredentialModel credential = new CredentialModel();
    credential.setId(id);
    credential.setType(type);
    credential.setCreatedDate(Instant.parse(data.path("created").asText()).toEpochMilli());
    // Keycloak wants labels to differ, and to have at most 255 characters.
    credential.setUserLabel(
        label
            + ": "
            + role.substring(0, Math.min(role.length(), 200))
            + " ("
            + id.substring(id.length() - 8)
            + ")");
    credential.setCredentialData(data.toString());
    credential.setSecretData(
        Json.object().put("tag", tag(key, user, credential).reveal()).toString());
    return credential;
  }

  public static JsonNode open(RealmKey key, UserModel user, CredentialModel credential)
      throws MalformedException {
    Secret tag =
        new Secret(
            Json.text(Json.parse(requireNonNullElse(credential.getSecretData(), "")), "tag"));
    if (!tag.equals(tag(key, user, credential))) {
      throw new MalformedException("the realm did not write this");
    }
    return Json.parse(credential.getCredentialData());
  }

  private static Secret tag(RealmKey key, UserModel user, CredentialModel credential) {
    String signed =
        Fields.join(
            Arrays.asList(
                user.getId(),
                credential.getId(),
                credential.getType(),
                credential.getCredentialData()));
    return new Secret(Sha256.text(key.derive("record", signed)));
  }
}

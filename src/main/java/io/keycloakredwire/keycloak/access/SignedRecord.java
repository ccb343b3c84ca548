package io.keycloakredwire.keycloak.access;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.keycloakredwire.keycloak.settings.RealmKey;
import io.keycloakredwire.keycloak.settings.RealmNames;
import io.keycloakredwire.protocol.Fields;
import io.keycloakredwire.protocol.Json;
import io.keycloakredwire.protocol.MalformedException;
import io.keycloakredwire.protocol.Secret;
import io.keycloakredwire.protocol.Sha256;
import java.time.Instant;
import java.util.Arrays;
import java.util.Optional;
import org.keycloak.credential.CredentialModel;
import org.keycloak.models.ClientModel;
import org.keycloak.models.RealmModel;
import org.keycloak.models.RoleModel;
import org.keycloak.models.UserModel;

/**
 * A record of one user, as a credential that only the realm can have written. Whoever may create or
 * import users can store any credential, but has not the realm's key. An export carries both.
 */
public final class SignedRecord {
  private SignedRecord() {}

  /** The data has the credential's {@code id} and a {@code role}, to whose own id it is bound. */
  public static CredentialModel seal(
      RealmModel realm, RealmKey key, UserModel user, String type, String label, ObjectNode data) {
    String id = data.path("id").asText();
    String role = data.path("role").asText();
    RoleModel named = realm.getClientByClientId(RealmNames.REDWIRE).getRole(role);
    data.put("role_id", named == null ? "gone" : named.getId());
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
    credential.setCredentialData(DirectoryIdentity.bind(user, data));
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

  /**
   * The present name of the role that a record is for, or empty if that role is gone. A record
   * without a role's id is from an earlier release, and stands for whichever role has its name.
   */
  public static Optional<String> roleOf(RealmModel realm, JsonNode data) throws MalformedException {
    String id = Json.optionalText(data, "role_id");
    if (id == null) {
      return Optional.of(Json.text(data, "role"));
    }
    return Optional.ofNullable(realm.getRoleById(id))
        .filter(
            role ->
                role.getContainer() instanceof ClientModel client
                    && client.getClientId().equals(RealmNames.REDWIRE))
        .map(RoleModel::getName);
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

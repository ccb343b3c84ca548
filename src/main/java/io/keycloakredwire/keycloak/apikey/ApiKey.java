package io.keycloakredwire.keycloak.apikey;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import io.keycloakredwire.keycloak.access.AllowedNetworks;
import io.keycloakredwire.keycloak.access.DirectoryIdentity;
import io.keycloakredwire.keycloak.credential.LastUse;
import io.keycloakredwire.keycloak.server.CredentialTypes;
import io.keycloakredwire.keycloak.settings.RealmSettings;
import io.keycloakredwire.keycloak.settings.Setting;
import io.keycloakredwire.protocol.Json;
import io.keycloakredwire.protocol.MalformedException;
import io.keycloakredwire.protocol.Role;
import io.keycloakredwire.protocol.Secret;
import java.time.DateTimeException;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.keycloak.common.util.Time;
import org.keycloak.credential.CredentialModel;
import org.keycloak.models.UserModel;

/**
 * An API key as a Keycloak credential. One that is limited to networks has format 2, so that a
 * release that knows no such limit refuses it. Any other has format 1.
 *
 * @param role the highest role that it gives
 * @param tenant the tenant that it was made for
 * @param hash SHA-256 of the key. The key is random and long, so a slow hash would add nothing.
 */
public record ApiKey(
    String id,
    String name,
    Role role,
    @Nullable String tenant,
    Instant created,
    Instant expires,
    @Nullable Instant lastUsed,
    Secret hash,
    @Nullable AllowedNetworks networks) {
  private static final int VERSION = 1;
  private static final int WITH_NETWORKS = 2;

  /** Keyed by the stored text, so an entry is never stale. */
  private static final Cache<List<String>, Optional<ApiKey>> PARSED =
      Caffeine.newBuilder().maximumSize(20_000).expireAfterWrite(Duration.ofMinutes(5)).build();

  /** Empty for a damaged credential or a later format: such a one lets nobody in. */
  static Optional<ApiKey> read(CredentialModel credential) {
    String data = requireNonNullElse(credential.getCredentialData(), "");
    String secret = requireNonNullElse(credential.getSecretData(), "");
    return PARSED.get(
        List.of(credential.getId(), data, secret), key -> parse(credential, data, secret));
  }

  private static Optional<ApiKey> parse(
      CredentialModel credential, String dataText, String secretText) {
    try {
      JsonNode data = Json.parse(dataText);
      Role role = Role.of(Json.text(data, "role")).orElse(null);
      int version = data.path("version").intValue();
      if ((version != VERSION && version != WITH_NETWORKS) || role == null) {
        return Optional.empty();
      }
      return Optional.of(
          new ApiKey(
              credential.getId(),
              Json.text(data, "name"),
              role,
              Json.optionalText(data, "tenant"),
              Instant.parse(Json.text(data, "created")),
              Instant.parse(Json.text(data, "expires")),
              LastUse.of(credential),
              new Secret(Json.text(Json.parse(secretText), "sha256")),
              version == VERSION ? null : AllowedNetworks.parse(Json.texts(data, "networks"))));
    } catch (MalformedException | DateTimeException e) {
      return Optional.empty();
    }
  }

  CredentialModel toCredential(UserModel user) {
    CredentialModel credential = new CredentialModel();
    credential.setId(id);
    credential.setType(CredentialTypes.KEY);
    credential.setCreatedDate(created.toEpochMilli());
    // Keycloak wants labels to differ, and a key and its successor may well share a name.
    credential.setUserLabel(
        "Database API key: " + name + " (" + id.substring(id.length() - 8) + ")");
    credential.setCredentialData(
        DirectoryIdentity.bind(
            user,
            withNetworks(Json.object())
                .put("version", networks == null ? VERSION : WITH_NETWORKS)
                .put("name", name)
                .put("role", role.wireName())
                .put("tenant", tenant)
                .put("created", created.toString())
                .put("expires", expires.toString())));
    credential.setSecretData(Json.object().put("sha256", hash.reveal()).toString());
    return credential;
  }

  public boolean isExpired() {
    return expires.toEpochMilli() <= Time.currentTimeMillis();
  }

  /** The tenant that it asks for. Where all users share one, it follows the realm's setting. */
  public @Nullable String tenantUnder(RealmSettings settings) {
    return switch (settings.tenantSource()) {
      case NONE -> null;
      case REALM -> settings.text(Setting.TENANT_NAME);
      case GROUP_ATTRIBUTE, USER_ATTRIBUTE, ORGANIZATION -> tenant;
    };
  }

  /** What its owner and admins see of it. */
  public ObjectNode toJson(RealmSettings settings) {
    return withNetworks(
        Json.object()
            .put("id", id)
            .put("name", name)
            .put("role", role.wireName())
            .put("tenant", tenantUnder(settings))
            .put("created", created.toString())
            .put("expires", expires.toString())
            .put("last_used", lastUsed == null ? null : lastUsed.toString()));
  }

  private ObjectNode withNetworks(ObjectNode json) {
    return networks == null ? json : json.set("networks", Json.array(networks.texts()));
  }
}

package io.keycloakredwire.keycloak.scram;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.JsonNode;
import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import io.keycloakredwire.keycloak.access.DirectoryIdentity;
import io.keycloakredwire.keycloak.server.CredentialTypes;
import io.keycloakredwire.protocol.Json;
import io.keycloakredwire.protocol.MalformedException;
import io.keycloakredwire.protocol.Secret;
import io.keycloakredwire.protocol.scram.Verifier;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.UUID;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.keycloak.common.util.Time;
import org.keycloak.credential.CredentialModel;
import org.keycloak.models.SubjectCredentialManager;
import org.keycloak.models.UserModel;

/**
 * A verifier as a Keycloak credential, in format 1. The admin API shows a credential's data and
 * hides its secret, so the keys are in the secret.
 *
 * @param binding for the account password's verifier, which password it came from; for a database
 *     password, a random value that changes with it
 */
public record StoredVerifier(String type, String binding, Verifier verifier) {
  private static final String DATE_MARK = "@";

  private static final int VERSION = 1;

  /** Keyed by the stored text, so an entry is never stale. */
  private static final Cache<List<String>, Optional<StoredVerifier>> PARSED =
      Caffeine.newBuilder().maximumSize(10_000).expireAfterWrite(Duration.ofMinutes(5)).build();

  /** Empty for a damaged credential or a later format: such a one lets nobody in. */
  public static Optional<StoredVerifier> read(CredentialModel credential) {
    String data = requireNonNullElse(credential.getCredentialData(), "");
    String secret = requireNonNullElse(credential.getSecretData(), "");
    return PARSED.get(
        List.of(credential.getType(), data, secret), key -> parse(key.get(0), data, secret));
  }

  private static Optional<StoredVerifier> parse(String type, String dataText, String secretText) {
    try {
      JsonNode data = Json.parse(dataText);
      if (data.path("version").intValue() != VERSION) {
        return Optional.empty();
      }
      Secret encoded = new Secret(Json.text(Json.parse(secretText), "verifier"));
      return Optional.of(
          new StoredVerifier(type, Json.text(data, "binding"), Verifier.decode(encoded)));
    } catch (MalformedException e) {
      return Optional.empty();
    }
  }

  /** Replaces the user's credential of this type, or adds it. */
  void write(UserModel user, Function<UUID, String> spelling) {
    SubjectCredentialManager credentials = user.credentialManager();
    CredentialModel credential = new CredentialModel();
    credential.setType(type);
    credential.setCreatedDate(Time.currentTimeMillis());
    credential.setUserLabel(
        type.equals(CredentialTypes.ACCOUNT_VERIFIER)
            ? "Database login with the account password"
            : "Database password");
    credential.setCredentialData(
        DirectoryIdentity.bind(
            user,
            Json.object()
                .put("version", VERSION)
                .put("iterations", verifier.iterations())
                .put("binding", binding)));
    credential.setSecretData(Json.object().put("verifier", verifier.encode().reveal()).toString());
    Optional<CredentialModel> old = credentials.getStoredCredentialsByTypeStream(type).findFirst();
    if (old.isPresent()) {
      credential.setId(old.get().getId());
      credentials.updateStoredCredential(credential);
    } else {
      // With the id fixed, the database stops two racing requests from adding one each.
      credential.setId(
          spelling.apply(UUID.nameUUIDFromBytes((type + user.getId()).getBytes(UTF_8))));
      credentials.createStoredCredential(credential);
    }
  }

  /** Removes the user's credentials of a type, and tells whether there was one. */
  static boolean remove(UserModel user, String type) {
    SubjectCredentialManager credentials = user.credentialManager();
    List<CredentialModel> found = DirectoryIdentity.credentials(user, type).toList();
    found.forEach(credential -> credentials.removeStoredCredentialById(credential.getId()));
    return !found.isEmpty();
  }

  /** A password change keeps the credential's id and moves its date. A rehash keeps both. */
  static String bindingOf(CredentialModel password) {
    return binding(password.getId(), password.getCreatedDate());
  }

  public static String binding(String passwordId, @Nullable Long created) {
    return passwordId + DATE_MARK + created;
  }

  /** Grants store only a password's binding, so they tell its kind by this. */
  public static boolean isOfAccount(String binding) {
    return binding.contains(DATE_MARK);
  }
}

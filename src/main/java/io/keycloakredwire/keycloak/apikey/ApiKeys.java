package io.keycloakredwire.keycloak.apikey;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.node.ArrayNode;
import io.keycloakredwire.keycloak.access.Access;
import io.keycloakredwire.keycloak.access.AllowedNetworks;
import io.keycloakredwire.keycloak.access.DirectoryIdentity;
import io.keycloakredwire.keycloak.access.LoginSituation;
import io.keycloakredwire.keycloak.access.LoginTerms;
import io.keycloakredwire.keycloak.access.RealmContext;
import io.keycloakredwire.keycloak.credential.CredentialIds;
import io.keycloakredwire.keycloak.credential.CredentialLock;
import io.keycloakredwire.keycloak.server.CredentialTypes;
import io.keycloakredwire.keycloak.settings.Setting;
import io.keycloakredwire.protocol.Identity;
import io.keycloakredwire.protocol.Json;
import io.keycloakredwire.protocol.Role;
import io.keycloakredwire.protocol.Secret;
import io.keycloakredwire.protocol.Text;
import java.security.SecureRandom;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.UUID;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.keycloak.common.util.Time;
import org.keycloak.models.UserModel;

/** One user's API keys. */
public record ApiKeys(RealmContext context, UserModel user) {
  public static final int MAX_KEYS = 20;
  public static final int MAX_NAME = 100;

  private static final SecureRandom RANDOM = new SecureRandom();

  public ArrayNode toJson() {
    ArrayNode json = Json.array(List.of());
    of(user).forEach(key -> json.add(key.toJson(context.settings())));
    return json;
  }

  public KeyOutcome create(KeyRequest request) {
    String name = request.name().strip();
    if (name.isEmpty() || name.length() > MAX_NAME || !Text.printable(name).equals(name)) {
      return new KeyOutcome.Refused(
          400,
          "invalid_name",
          "'name' must have 1 to " + MAX_NAME + " characters, and no control characters.");
    }
    int maxDays = context.settings().number(Setting.KEY_MAX_DAYS);
    int days = requireNonNullElse(request.days(), maxDays);
    if (days < 1 || days > maxDays) {
      return new KeyOutcome.Refused(
          400, "invalid_days", "'days' must be from 1 to " + maxDays + ".");
    }
    Access access =
        context
            .rule()
            .decideDespiteLockout(
                user, request.tenant(), LoginTerms.NONE.in(LoginSituation.ANYWHERE));
    if (access instanceof Access.Refused refused) {
      return new KeyOutcome.Refused(400, refused.cause().wireName(), refused.cause().description());
    }
    Identity identity = ((Access.Granted) access).identity();
    Role role = requireNonNullElse(request.role(), identity.role());
    if (role.compareTo(identity.role()) > 0) {
      return new KeyOutcome.Refused(
          400,
          "invalid_role",
          "'role' may be at most the user's own, " + identity.role().wireName() + ".");
    }
    String id = CredentialIds.of(user).apply(UUID.randomUUID());
    return CredentialLock.change(
        context, user, () -> store(id, name, role, identity.tenant(), days, request.networks()));
  }

  private KeyOutcome store(
      String id,
      String name,
      Role role,
      @Nullable String tenant,
      int days,
      @Nullable AllowedNetworks networks) {
    if (!makeRoom(user)) {
      return new KeyOutcome.Refused(
          409, "too_many_keys", "A user may have at most " + MAX_KEYS + " keys. Revoke one first.");
    }
    Secret key = KeyText.generate(user.getId(), RANDOM);
    Instant now = Instant.ofEpochSecond(Time.currentTime());
    ApiKey stored =
        new ApiKey(
            id,
            name,
            role,
            tenant,
            now,
            now.plus(Duration.ofDays(days)),
            null,
            new Secret(key.fingerprint()),
            networks);
    user.credentialManager().createStoredCredential(stored.toCredential(user));
    return new KeyOutcome.Created(stored, key);
  }

  /** The key that was revoked. Empty if the id is not that of a key of this user. */
  public Optional<ApiKey> revoke(String id) {
    return CredentialLock.change(
        context,
        user,
        () -> {
          Optional<ApiKey> found = of(user).filter(key -> key.id().equals(id)).findAny();
          found.ifPresent(key -> user.credentialManager().removeStoredCredentialById(id));
          return found;
        });
  }

  /** The user whom a well-formed key names. That proves nothing. */
  public static Optional<UserModel> namedBy(RealmContext context, Secret key) {
    return KeyText.owner(key).map(id -> context.user(id));
  }

  /** Oldest first, expired ones too. */
  public static Stream<ApiKey> of(UserModel user) {
    return DirectoryIdentity.credentials(user, CredentialTypes.KEY)
        .flatMap(credential -> ApiKey.read(credential).stream());
  }

  /** At the limit, the oldest expired key gives way. */
  private static boolean makeRoom(UserModel user) {
    List<ApiKey> keys = of(user).toList();
    if (keys.size() != MAX_KEYS) {
      return keys.size() < MAX_KEYS;
    }
    Optional<ApiKey> expired = keys.stream().filter(ApiKey::isExpired).findFirst();
    expired.ifPresent(key -> user.credentialManager().removeStoredCredentialById(key.id()));
    return expired.isPresent();
  }
}

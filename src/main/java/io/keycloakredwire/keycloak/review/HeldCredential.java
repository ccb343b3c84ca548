package io.keycloakredwire.keycloak.review;

import io.keycloakredwire.keycloak.access.Access;
import io.keycloakredwire.keycloak.access.RealmContext;
import io.keycloakredwire.keycloak.apikey.ApiKey;
import io.keycloakredwire.keycloak.apikey.ApiKeys;
import io.keycloakredwire.keycloak.credential.LastUse;
import io.keycloakredwire.keycloak.http.ThemedPage;
import io.keycloakredwire.keycloak.scram.DatabasePasswords;
import io.keycloakredwire.protocol.AuthMethod;
import io.keycloakredwire.protocol.WireName;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;
import org.keycloak.credential.CredentialModel;
import org.keycloak.models.UserModel;

/**
 * One thing with which a user can prove who they are to the database.
 *
 * @param key null for every other kind
 * @param lastUsed null if it was never used, or is of a kind whose use is not recorded
 */
record HeldCredential(Kind kind, @Nullable ApiKey key, @Nullable Instant lastUsed) {
  enum Kind implements WireName {
    DATABASE_PASSWORD,
    ACCOUNT_PASSWORD,
    API_KEY,
    EXPIRED_API_KEY,
    CERTIFICATE,
    TOKEN,
    NONE_NEEDED
  }

  /** What is stored for the database always counts; the rest only where it would get them in. */
  static List<HeldCredential> of(RealmContext context, UserModel user, Access access) {
    Predicate<AuthMethod> works =
        method -> MethodObstacles.of(context, user, access, method).isEmpty();
    List<HeldCredential> held = new ArrayList<>();
    Optional<CredentialModel> password = DatabasePasswords.find(user);
    if (password.isPresent()) {
      held.add(new HeldCredential(Kind.DATABASE_PASSWORD, null, LastUse.of(password.get())));
    } else if (works.test(AuthMethod.SCRAM)) {
      held.add(new HeldCredential(Kind.ACCOUNT_PASSWORD, null, null));
    }
    for (ApiKey key : ApiKeys.of(user).toList()) {
      Kind kind = key.isExpired() ? Kind.EXPIRED_API_KEY : Kind.API_KEY;
      held.add(new HeldCredential(kind, key, key.lastUsed()));
    }
    if (works.test(AuthMethod.MTLS)) {
      held.add(new HeldCredential(Kind.CERTIFICATE, null, null));
    }
    if (works.test(AuthMethod.OAUTH_JWT) || works.test(AuthMethod.BEARER)) {
      held.add(new HeldCredential(Kind.TOKEN, null, null));
    }
    return held;
  }

  String toText() {
    return kind.wireName() + (key == null ? "" : " (" + key.name() + ")");
  }

  Map<String, Object> toModel() {
    Map<String, Object> model = new HashMap<>(Map.of("kind", kind.wireName()));
    if (key != null || kind == Kind.DATABASE_PASSWORD) {
      model.put("lastUsed", ThemedPage.time(lastUsed));
    }
    if (key != null) {
      model.put("name", key.name());
      model.put("role", key.role().wireName());
      model.put("expires", ThemedPage.time(key.expires()));
    }
    return model;
  }
}

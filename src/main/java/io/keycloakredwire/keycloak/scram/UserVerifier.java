package io.keycloakredwire.keycloak.scram;

import io.keycloakredwire.keycloak.access.DirectoryIdentity;
import io.keycloakredwire.keycloak.access.RealmContext;
import io.keycloakredwire.keycloak.server.CredentialTypes;
import io.keycloakredwire.keycloak.settings.Setting;
import io.keycloakredwire.protocol.Cause;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;
import org.keycloak.common.util.Time;
import org.keycloak.credential.CredentialModel;
import org.keycloak.models.RealmModel;
import org.keycloak.models.UserModel;
import org.keycloak.models.credential.PasswordCredentialModel;

/**
 * The verifier that a user's SCRAM login is checked against.
 *
 * @param stored null if there is none, and then the obstacle says why
 * @param obstacle why even the right password would not do
 */
public record UserVerifier(@Nullable StoredVerifier stored, @Nullable Cause obstacle) {
  /** The database password if there is one; else the account password, where the realm allows. */
  public static UserVerifier of(RealmContext context, UserModel user) {
    CredentialModel database = null;
    CredentialModel account = null;
    CredentialModel password = null;
    boolean secondFactor = false;
    for (CredentialModel each : DirectoryIdentity.credentials(user).toList()) {
      String type = String.valueOf(each.getType());
      switch (type) {
        case CredentialTypes.DATABASE_PASSWORD -> database = each;
        case CredentialTypes.ACCOUNT_VERIFIER -> account = each;
        case PasswordCredentialModel.TYPE -> password = password == null ? each : password;
        case PasswordCredentialModel.PASSWORD_HISTORY -> {}
        // Extensions add factors of their own, so any type that we do not know counts as one.
        default -> secondFactor |= !CredentialTypes.isOurs(type);
      }
    }
    if (database != null) {
      StoredVerifier stored = StoredVerifier.read(database).orElse(null);
      return new UserVerifier(stored, stored == null ? Cause.NO_VERIFIER : null);
    }
    if (!context.settings().flag(Setting.SCRAM_ACCOUNT_PASSWORD)) {
      return new UserVerifier(null, Cause.NO_DATABASE_PASSWORD);
    }
    StoredVerifier stored = account == null ? null : StoredVerifier.read(account).orElse(null);
    if (stored == null
        || password == null
        || !stored.binding().equals(StoredVerifier.bindingOf(password))) {
      return new UserVerifier(null, Cause.NO_VERIFIER);
    }
    if (secondFactor) {
      return new UserVerifier(stored, Cause.SECOND_FACTOR);
    }
    if (user.getRequiredActionsStream().findAny().isPresent()
        || (context.realm().isVerifyEmail() && !user.isEmailVerified())) {
      return new UserVerifier(stored, Cause.REQUIRED_ACTION);
    }
    Long expiry = expiry(context.realm(), password);
    boolean expired = expiry != null && Time.currentTimeMillis() > expiry;
    return new UserVerifier(stored, expired ? Cause.PASSWORD_EXPIRED : null);
  }

  /** Why a connection by the password with this binding must end, if it must. */
  public Optional<Cause> against(String binding) {
    return stored == null || !stored.binding().equals(binding)
        ? Optional.of(Cause.PASSWORD_CHANGED)
        : Optional.ofNullable(obstacle);
  }

  /** When the account password expires, in milliseconds since 1970, if it ever does. */
  public static @Nullable Long expiry(RealmModel realm, UserModel user) {
    return DirectoryIdentity.credentials(user, PasswordCredentialModel.TYPE)
        .findFirst()
        .map(password -> expiry(realm, password))
        .orElse(null);
  }

  /** Keycloak turns expiry into a required action only at the next login, so work it out here. */
  private static @Nullable Long expiry(RealmModel realm, CredentialModel password) {
    int days = realm.getPasswordPolicy().getDaysToExpirePassword();
    if (days == -1) {
      return null;
    }
    return password.getCreatedDate() == null
        ? 0
        : password.getCreatedDate() + TimeUnit.DAYS.toMillis(days);
  }
}

package io.keycloakredwire.keycloak.scram;

import io.keycloakredwire.keycloak.access.DirectoryIdentity;
import io.keycloakredwire.keycloak.access.RealmContext;
import io.keycloakredwire.keycloak.credential.CredentialIds;
import io.keycloakredwire.keycloak.credential.CredentialLock;
import io.keycloakredwire.keycloak.server.CredentialTypes;
import io.keycloakredwire.keycloak.settings.RealmKey;
import io.keycloakredwire.keycloak.settings.Setting;
import io.keycloakredwire.protocol.Secret;
import io.keycloakredwire.protocol.Sha256;
import io.keycloakredwire.protocol.scram.Remembered;
import io.keycloakredwire.protocol.scram.Verifier;
import java.security.SecureRandom;
import java.util.HexFormat;
import java.util.Locale;
import java.util.Optional;
import java.util.UUID;
import java.util.function.Function;
import org.keycloak.credential.CredentialModel;
import org.keycloak.models.UserModel;

/** Generated passwords that are good for the database alone. Only their verifier is kept. */
public final class DatabasePasswords {
  private static final int BYTES = 20;
  private static final SecureRandom RANDOM = new SecureRandom();

  private DatabasePasswords() {}

  /** Gives the user a new password of 160 bits, in hex so that any URL or shell can carry it. */
  public static Secret reset(RealmContext context, UserModel user) {
    byte[] bytes = new byte[BYTES];
    RANDOM.nextBytes(bytes);
    Secret password = new Secret(HexFormat.of().formatHex(bytes));
    int iterations = context.settings().number(Setting.SCRAM_ITERATIONS);
    // With the salt of its name's decoy, a gateway can hide the user while Keycloak is down. So
    // many random bits need no salt that changes with them.
    Verifier verifier =
        RealmKey.of(context.realm())
            .map(key -> Remembered.salt(salts(key), user.getUsername().toLowerCase(Locale.ROOT)))
            .map(salt -> Verifier.derive(password, salt, iterations))
            .orElseGet(() -> Verifier.derive(password, iterations, RANDOM));
    Function<UUID, String> ids = CredentialIds.of(user);
    return CredentialLock.change(
        context,
        user,
        () -> {
          new StoredVerifier(
                  CredentialTypes.DATABASE_PASSWORD, UUID.randomUUID().toString(), verifier)
              .write(user, ids);
          return password;
        });
  }

  public static Optional<CredentialModel> find(UserModel user) {
    return DirectoryIdentity.credentials(user, CredentialTypes.DATABASE_PASSWORD).findFirst();
  }

  /** Tells whether the user had one. */
  public static boolean remove(RealmContext context, UserModel user) {
    return CredentialLock.change(
        context, user, () -> StoredVerifier.remove(user, CredentialTypes.DATABASE_PASSWORD));
  }

  /** What the salts of database passwords, and of the decoys for all other names, come from. */
  public static Secret salts(RealmKey key) {
    return new Secret(Sha256.text(key.derive("salts", "")));
  }
}

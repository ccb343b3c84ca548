package io.keycloakredwire.keycloak.scram;

import io.keycloakredwire.keycloak.settings.RealmSettings;
import io.keycloakredwire.keycloak.settings.Setting;
import io.keycloakredwire.protocol.Secret;
import io.keycloakredwire.protocol.scram.Verifier;
import java.security.SecureRandom;
import java.util.HexFormat;
import java.util.UUID;
import org.keycloak.models.UserModel;

/** Generated passwords that are good for the database alone. Only their verifier is kept. */
public final class DatabasePasswords {
  private static final int BYTES = 20;
  private static final SecureRandom RANDOM = new SecureRandom();

  private DatabasePasswords() {}

  /** Gives the user a new password of 160 bits, in hex so that any URL or shell can carry it. */
  public static Secret reset(RealmSettings settings, UserModel user) {
    byte[] bytes = new byte[BYTES];
    RANDOM.nextBytes(bytes);
    Secret password = new Secret(HexFormat.of().formatHex(bytes));
    Verifier verifier =
        Verifier.derive(password, settings.number(Setting.SCRAM_ITERATIONS), RANDOM);
    new StoredVerifier(StoredVerifier.DATABASE, UUID.randomUUID().toString(), verifier).write(user);
    return password;
  }

  /** Tells whether the user had one. */
  public static boolean remove(UserModel user) {
    return StoredVerifier.remove(user, StoredVerifier.DATABASE);
  }
}

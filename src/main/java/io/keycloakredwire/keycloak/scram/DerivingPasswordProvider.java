package io.keycloakredwire.keycloak.scram;

import io.keycloakredwire.keycloak.access.DirectoryIdentity;
import io.keycloakredwire.keycloak.credential.AfterCommit;
import io.keycloakredwire.keycloak.server.CredentialTypes;
import io.keycloakredwire.keycloak.server.OwnTransaction;
import io.keycloakredwire.keycloak.settings.RealmSettings;
import io.keycloakredwire.keycloak.settings.Setting;
import io.keycloakredwire.protocol.Secret;
import io.keycloakredwire.protocol.scram.Verifier;
import java.security.SecureRandom;
import java.util.UUID;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.BiConsumer;
import org.jboss.logging.Logger;
import org.keycloak.credential.CredentialInput;
import org.keycloak.credential.CredentialModel;
import org.keycloak.credential.PasswordCredentialProvider;
import org.keycloak.models.KeycloakSession;
import org.keycloak.models.RealmModel;
import org.keycloak.models.UserModel;

/**
 * Keycloak's password provider, which also derives a verifier whenever it sees the password. It has
 * to be a subclass because Keycloak casts it, and asks the stock one so that its metrics go on.
 *
 * <p>Nothing that goes wrong here may fail a login or a change of password. So each write has a
 * transaction of its own, after Keycloak's, and each fault is only logged.
 */
final class DerivingPasswordProvider extends PasswordCredentialProvider {
  private static final Logger LOG = Logger.getLogger(DerivingPasswordProvider.class);
  private static final SecureRandom RANDOM = new SecureRandom();

  private final PasswordCredentialProvider stock;

  DerivingPasswordProvider(KeycloakSession session, PasswordCredentialProvider stock) {
    super(session, null, false, false, false, false, false);
    this.stock = stock;
  }

  @Override
  public boolean createCredential(RealmModel realm, UserModel user, String password) {
    boolean created = stock.createCredential(realm, user, password);
    if (created) {
      harmlessly(
          user.getId(),
          () -> {
            if (derives(RealmSettings.of(realm))) {
              deriveLater(realm, user, getPassword(realm, user), new Secret(password));
            } else if (user.credentialManager()
                .getStoredCredentialsByTypeStream(CredentialTypes.ACCOUNT_VERIFIER)
                .findAny()
                .isPresent()) {
              later(
                  realm,
                  user,
                  (ownRealm, ownUser) ->
                      StoredVerifier.remove(ownUser, CredentialTypes.ACCOUNT_VERIFIER));
            }
          });
    }
    return created;
  }

  @Override
  public boolean isValid(RealmModel realm, UserModel user, CredentialInput input) {
    // Read before the check: a password that changes meanwhile must not get the old one's verifier.
    AtomicReference<CredentialModel> before = new AtomicReference<>();
    harmlessly(
        user.getId(),
        () -> {
          if (derives(RealmSettings.of(realm))) {
            before.set(getPassword(realm, user));
          }
        });
    boolean valid = stock.isValid(realm, user, input);
    CredentialModel checked = before.get();
    if (valid && checked != null) {
      harmlessly(
          user.getId(),
          () -> {
            if (!isCurrent(RealmSettings.of(realm), user, checked)) {
              deriveLater(realm, user, checked, new Secret(input.getChallengeResponse()));
            }
          });
    }
    return valid;
  }

  private void deriveLater(RealmModel realm, UserModel user, CredentialModel of, Secret password) {
    String binding = StoredVerifier.bindingOf(of);
    int iterations = RealmSettings.of(realm).number(Setting.SCRAM_ITERATIONS);
    later(
        realm,
        user,
        (ownRealm, ownUser) -> {
          Verifier verifier = Verifier.derive(password, iterations, RANDOM);
          CredentialModel now = getPassword(ownRealm, ownUser);
          if (now != null && StoredVerifier.bindingOf(now).equals(binding)) {
            new StoredVerifier(CredentialTypes.ACCOUNT_VERIFIER, binding, verifier)
                .write(ownUser, UUID::toString);
          }
        });
  }

  private void later(RealmModel realm, UserModel user, BiConsumer<RealmModel, UserModel> write) {
    String userId = user.getId();
    BiConsumer<KeycloakSession, RealmModel> task =
        (own, ownRealm) -> {
          UserModel ownUser = own.users().getUserById(ownRealm, userId);
          if (ownUser != null) {
            write.accept(ownRealm, ownUser);
          }
        };
    OwnTransaction later = OwnTransaction.beside(session, realm);
    AfterCommit.run(session, () -> harmlessly(userId, () -> later.run(task)));
  }

  /** Errors too: that is how a FIPS provider refuses, and how a changed Keycloak fails to link. */
  private static void harmlessly(String userId, Runnable work) {
    try {
      work.run();
    } catch (RuntimeException | Error e) {
      // Only the class: a database's message can quote the row, and so the verifier.
      LOG.warnf("The SCRAM verifier of user %s was not updated: %s", userId, e.getClass());
    }
  }

  private static boolean derives(RealmSettings settings) {
    return settings.enabled() && settings.flag(Setting.SCRAM_ACCOUNT_PASSWORD);
  }

  private static boolean isCurrent(RealmSettings settings, UserModel user, CredentialModel of) {
    return DirectoryIdentity.credentials(user, CredentialTypes.ACCOUNT_VERIFIER)
        .flatMap(credential -> StoredVerifier.read(credential).stream())
        .anyMatch(
            stored ->
                stored.binding().equals(StoredVerifier.bindingOf(of))
                    && stored.verifier().iterations() == settings.number(Setting.SCRAM_ITERATIONS));
  }
}

package io.keycloakredwire.keycloak.scram;

import io.keycloakredwire.keycloak.credential.AfterCommit;
import io.keycloakredwire.keycloak.settings.RealmSettings;
import io.keycloakredwire.keycloak.settings.Setting;
import io.keycloakredwire.protocol.Secret;
import io.keycloakredwire.protocol.scram.Verifier;
import java.security.SecureRandom;
import org.jboss.logging.Logger;
import org.keycloak.credential.CredentialInput;
import org.keycloak.credential.CredentialModel;
import org.keycloak.credential.PasswordCredentialProvider;
import org.keycloak.models.KeycloakSession;
import org.keycloak.models.RealmModel;
import org.keycloak.models.UserModel;
import org.keycloak.models.utils.KeycloakModelUtils;

/**
 * Keycloak's password provider, which also derives a verifier whenever it sees the password. It has
 * to be a subclass because Keycloak casts it, and asks the stock one so that its metrics go on.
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
      RealmSettings settings = RealmSettings.of(realm);
      if (derives(settings)) {
        derive(settings, user, getPassword(realm, user), new Secret(password));
      } else {
        StoredVerifier.remove(user, StoredVerifier.ACCOUNT);
      }
    }
    return created;
  }

  @Override
  public boolean isValid(RealmModel realm, UserModel user, CredentialInput input) {
    RealmSettings settings = RealmSettings.of(realm);
    // Read before the check: a password that changes meanwhile must not get the old one's verifier.
    CredentialModel checked = derives(settings) ? getPassword(realm, user) : null;
    boolean valid = stock.isValid(realm, user, input);
    if (valid && checked != null && !isCurrent(settings, user, checked)) {
      Secret password = new Secret(input.getChallengeResponse());
      String realmId = realm.getId();
      String userId = user.getId();
      AfterCommit.run(session, () -> catchUp(realmId, userId, checked, password));
    }
    return valid;
  }

  /** In a transaction of its own, so that nothing that goes wrong here can fail the login. */
  private void catchUp(String realmId, String userId, CredentialModel checked, Secret password) {
    try {
      KeycloakModelUtils.runJobInTransaction(
          session.getKeycloakSessionFactory(),
          own -> {
            RealmModel realm = own.realms().getRealm(realmId);
            own.getContext().setRealm(realm);
            UserModel user = own.users().getUserById(realm, userId);
            CredentialModel now = user == null ? null : getPassword(realm, user);
            if (user != null
                && now != null
                && StoredVerifier.bindingOf(now).equals(StoredVerifier.bindingOf(checked))) {
              derive(RealmSettings.of(realm), user, checked, password);
            }
          });
    } catch (RuntimeException e) {
      // Only the class: a database's message can quote the row, and so the verifier.
      LOG.infof("No verifier was stored for user %s at this login: %s", userId, e.getClass());
    }
  }

  private static boolean derives(RealmSettings settings) {
    return settings.enabled() && settings.flag(Setting.SCRAM_ACCOUNT_PASSWORD);
  }

  private static boolean isCurrent(RealmSettings settings, UserModel user, CredentialModel of) {
    return user.credentialManager()
        .getStoredCredentialsByTypeStream(StoredVerifier.ACCOUNT)
        .flatMap(credential -> StoredVerifier.read(credential).stream())
        .anyMatch(
            stored ->
                stored.binding().equals(StoredVerifier.bindingOf(of))
                    && stored.verifier().iterations() == settings.number(Setting.SCRAM_ITERATIONS));
  }

  private static void derive(
      RealmSettings settings, UserModel user, CredentialModel of, Secret password) {
    Verifier verifier =
        Verifier.derive(password, settings.number(Setting.SCRAM_ITERATIONS), RANDOM);
    new StoredVerifier(StoredVerifier.ACCOUNT, StoredVerifier.bindingOf(of), verifier).write(user);
  }
}

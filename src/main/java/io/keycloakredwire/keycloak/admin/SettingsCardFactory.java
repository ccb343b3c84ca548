package io.keycloakredwire.keycloak.admin;

import io.keycloakredwire.keycloak.credential.AfterCommit;
import io.keycloakredwire.keycloak.server.OnSupportedRelease;
import io.keycloakredwire.keycloak.server.OwnTransaction;
import io.keycloakredwire.keycloak.settings.RealmSettings;
import io.keycloakredwire.keycloak.settings.Setting;
import io.keycloakredwire.protocol.MalformedException;
import java.util.List;
import java.util.Map;
import org.keycloak.component.ComponentModel;
import org.keycloak.component.ComponentValidationException;
import org.keycloak.models.KeycloakSession;
import org.keycloak.models.RealmModel;
import org.keycloak.provider.ProviderConfigProperty;
import org.keycloak.storage.UserStorageProvider;
import org.keycloak.storage.UserStorageProviderFactory;

/** Offers "Add RedWire provider" under User federation, which enables a realm. */
public final class SettingsCardFactory
    implements UserStorageProviderFactory<UserStorageProvider>, OnSupportedRelease {
  @Override
  public String getId() {
    return SettingsTab.PROVIDER;
  }

  @Override
  public String getHelpText() {
    return "Single sign-on for RedDB. It holds settings, and provides no users.";
  }

  @Override
  public List<ProviderConfigProperty> getConfigProperties() {
    return SettingsCard.fields();
  }

  /** The form for adding starts from the defaults, so it must not replace what a realm has. */
  @Override
  public void validateConfiguration(
      KeycloakSession session, RealmModel realm, ComponentModel form) {
    if (SettingsCard.isIn(realm)) {
      throw invalid("This realm has RedWire already. Open its card under User federation.");
    }
    try {
      RealmSettings.validate(realm, SettingsCard.changes(realm, form::get));
    } catch (MalformedException e) {
      throw invalid(String.valueOf(e.getMessage()));
    }
  }

  /** Moves the values into the realm's attributes, and removes the component. */
  @Override
  public void onCreate(KeycloakSession session, RealmModel realm, ComponentModel form) {
    try {
      Map<String, String> changes = SettingsCard.changes(realm, form::get);
      // Also when it is off, so that the card appears.
      changes.putIfAbsent(Setting.ENABLED.key(), Setting.ENABLED.fallback());

      RealmSettings.update(session, realm, changes);
    } catch (MalformedException e) {
      throw new IllegalStateException("the form was validated a moment ago", e);
    }
    // Keycloak stores a component that is removed in the transaction that added it.
    OwnTransaction later = OwnTransaction.beside(session, realm);
    AfterCommit.run(session, () -> later.run((own, stored) -> stored.removeComponent(form)));
  }

  /** While the component is stored, it does nothing. */
  @Override
  public UserStorageProvider create(KeycloakSession session, ComponentModel stored) {
    return () -> {};
  }

  /** Keycloak reads the message as a format, which would drop its quotes. */
  private static ComponentValidationException invalid(String message) {
    return new ComponentValidationException("{0}", message);
  }
}

package io.keycloakredwire.keycloak.admin;

import io.keycloakredwire.keycloak.server.OnSupportedRelease;
import io.keycloakredwire.keycloak.server.StatelessFactory;
import io.keycloakredwire.keycloak.settings.RealmNames;
import java.util.List;
import java.util.Map;
import org.keycloak.component.ComponentModel;
import org.keycloak.component.ComponentValidationException;
import org.keycloak.models.KeycloakSession;
import org.keycloak.models.RealmModel;
import org.keycloak.provider.ProviderConfigProperty;
import org.keycloak.services.ui.extend.UiTabProvider;
import org.keycloak.services.ui.extend.UiTabProviderFactory;

/** Puts the RedWire tab among the realm's settings, where {@code declarative-ui} is on. */
public final class SettingsTabFactory extends StatelessFactory
    implements UiTabProvider, UiTabProviderFactory<ComponentModel>, OnSupportedRelease {
  @Override
  public String getId() {
    return SettingsTab.PROVIDER;
  }

  @Override
  public String getPath() {
    return "/:realm/realm-settings/:tab?";
  }

  @Override
  public Map<String, String> getParams() {
    return Map.of("tab", RealmNames.REDWIRE);
  }

  @Override
  public String getHelpText() {
    return "Single sign-on for RedDB";
  }

  @Override
  public List<ProviderConfigProperty> getConfigProperties() {
    return SettingsTab.fields();
  }

  /**
   * Keycloak calls this only to store a component, which would be a second copy of the settings.
   */
  @Override
  public void validateConfiguration(KeycloakSession session, RealmModel realm, ComponentModel tab) {
    throw new ComponentValidationException(
        "RedWire settings are realm attributes. Change them with PUT /admin/realms/REALM/redwire.");
  }
}

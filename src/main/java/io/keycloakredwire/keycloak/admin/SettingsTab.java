package io.keycloakredwire.keycloak.admin;

import com.fasterxml.jackson.databind.JsonNode;
import io.keycloakredwire.keycloak.internals.ConsoleRouting;
import io.keycloakredwire.keycloak.settings.CertificateName;
import io.keycloakredwire.keycloak.settings.Setting;
import io.keycloakredwire.keycloak.settings.TenantSource;
import io.keycloakredwire.protocol.AuthMethod;
import io.keycloakredwire.protocol.Json;
import io.keycloakredwire.protocol.MalformedException;
import io.keycloakredwire.protocol.WireName;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import org.keycloak.component.ComponentModel;
import org.keycloak.models.KeycloakSession;
import org.keycloak.models.RealmModel;
import org.keycloak.models.utils.ModelToRepresentation;
import org.keycloak.provider.Provider;
import org.keycloak.provider.ProviderConfigProperty;
import org.keycloak.representations.idm.ComponentRepresentation;

/**
 * The RedWire tab's form. The console takes it for a stored component, but it is made from the
 * realm's attributes at each request. So the two cannot disagree, and an export holds nothing that
 * a server without the feature {@code declarative-ui} would refuse to import.
 */
final class SettingsTab {
  /** The provider's id, which the console shows as the tab's title. */
  static final String PROVIDER = "RedWire";

  private SettingsTab() {}

  static List<ProviderConfigProperty> fields() {
    return Stream.of(Setting.values()).map(SettingsTab::describe).toList();
  }

  static ComponentRepresentation show(RealmModel realm) {
    ComponentRepresentation tab = new ComponentRepresentation();
    tab.setId(ConsoleRouting.TAB_ID);
    tab.setParentId(realm.getId());
    tab.setProviderId(PROVIDER);
    tab.setProviderType(ConsoleRouting.TAB_TYPE);
    tab.setConfig(new org.keycloak.common.util.MultivaluedHashMap<>());
    for (Setting setting : Setting.values()) {
      tab.getConfig().put(field(setting), shown(realm, setting));
    }
    return tab;
  }

  /** A stored component. As in Keycloak's own list, one whose provider is gone has no values. */
  static ComponentRepresentation other(
      KeycloakSession session, Class<? extends Provider> type, ComponentModel stored) {
    return session.getKeycloakSessionFactory().getProviderFactory(type, stored.getProviderId())
            == null
        ? ModelToRepresentation.toRepresentationWithoutConfig(stored)
        : ModelToRepresentation.toRepresentation(session, stored, false);
  }

  /** The settings in which a saved form differs from the realm, so that defaults stay defaults. */
  static Map<String, String> changes(RealmModel realm, JsonNode saved) throws MalformedException {
    Map<String, String> changes = new LinkedHashMap<>();
    JsonNode form = saved.path("config");
    for (Setting setting : Setting.values()) {
      if (form.has(field(setting))) {
        note(realm, setting, Json.texts(form, field(setting)), changes);
      }
    }
    return changes;
  }

  /** Adds a field's values to the changes, unless they are what the form showed. */
  static void note(
      RealmModel realm, Setting setting, List<String> values, Map<String, String> changes)
      throws MalformedException {
    if (setting == Setting.METHODS && values.isEmpty()) {
      throw new MalformedException("'methods' needs at least one method.");
    }
    if (!Set.copyOf(values).equals(Set.copyOf(shown(realm, setting)))) {
      changes.put(setting.key(), String.join(",", values));
    }
  }

  static List<String> shown(RealmModel realm, Setting setting) {
    String stored = setting.normal(realm.getAttribute(setting.attribute()));
    String value = stored.isEmpty() ? setting.fallback() : stored;
    return setting == Setting.METHODS ? List.of(value.split("\\s*,\\s*", -1)) : List.of(value);
  }

  /** The console would take a dot for nesting. */
  static String field(Setting setting) {
    return setting.key().replace('.', '-');
  }

  static ProviderConfigProperty describe(Setting setting) {
    String message = "redwire-setting-" + field(setting);
    ProviderConfigProperty field =
        new ProviderConfigProperty(
            field(setting), message, message + "-help", ProviderConfigProperty.STRING_TYPE, null);
    switch (setting) {
      case METHODS ->
          choose(field, ProviderConfigProperty.MULTIVALUED_LIST_TYPE, AuthMethod.values());
      case TENANT_SOURCE -> choose(field, ProviderConfigProperty.LIST_TYPE, TenantSource.values());
      case MTLS_NAME -> choose(field, ProviderConfigProperty.LIST_TYPE, CertificateName.values());
      default -> {
        if (Set.of("true", "false").contains(setting.fallback())) {
          field.setType(ProviderConfigProperty.BOOLEAN_TYPE);
        }
      }
    }
    return field;
  }

  private static void choose(ProviderConfigProperty field, String type, WireName[] options) {
    field.setType(type);
    field.setOptions(Stream.of(options).map(WireName::wireName).toList());
  }
}

package io.keycloakredwire.keycloak.admin;

import static java.util.Objects.requireNonNullElse;

import io.keycloakredwire.keycloak.internals.ConsoleRouting;
import io.keycloakredwire.keycloak.settings.RealmSettings;
import io.keycloakredwire.keycloak.settings.Setting;
import io.keycloakredwire.protocol.AuthMethod;
import io.keycloakredwire.protocol.MalformedException;
import java.net.URI;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.keycloak.common.util.MultivaluedHashMap;
import org.keycloak.models.KeycloakSession;
import org.keycloak.models.RealmModel;
import org.keycloak.provider.ProviderConfigProperty;
import org.keycloak.representations.idm.ComponentRepresentation;
import org.keycloak.services.resources.RealmsResource;
import org.keycloak.urls.UrlType;

/**
 * The settings as a card under User federation, the one place where a console without feature flags
 * shows a provider's form by itself. Like {@link SettingsTab} it is made from the realm's
 * attributes at each request, so no realm keeps a user storage provider of ours.
 */
final class SettingsCard {
  /** The console takes a link's target from {@code NAME.value} of the form. */
  private static final String LINK_FIELD = "config";

  private static final String LINK_KEY = "value";

  private SettingsCard() {}

  /** Each has the default that the form for adding the card starts with. */
  static List<ProviderConfigProperty> fields() {
    List<ProviderConfigProperty> fields = new ArrayList<>();
    fields.add(field(LINK_FIELD, "redwire-card-page", ProviderConfigProperty.URL_TYPE));
    for (Setting setting : Setting.values()) {
      if (setting == Setting.METHODS) {
        // This form would turn a list with one item into that item's letters.
        for (AuthMethod method : AuthMethod.values()) {
          ProviderConfigProperty field =
              field(
                  field(method),
                  "redwire-card-" + field(method),
                  ProviderConfigProperty.BOOLEAN_TYPE);
          field.setDefaultValue(has(List.of(setting.fallback().split(",")), method));
          fields.add(field);
        }
      } else {
        ProviderConfigProperty field = SettingsTab.describe(setting);
        field.setDefaultValue(setting == Setting.ENABLED ? "true" : setting.fallback());
        fields.add(field);
      }
    }
    return fields;
  }

  /** A realm has the card as soon as anything has given it a setting. */
  static boolean isIn(RealmModel realm) {
    return Stream.of(Setting.values())
        .anyMatch(setting -> !setting.normal(realm.getAttribute(setting.attribute())).isEmpty());
  }

  /** For the list. With the key {@code enabled}, "Manage priorities" would offer it too. */
  static ComponentRepresentation card(RealmModel realm) {
    ComponentRepresentation card = new ComponentRepresentation();
    card.setId(ConsoleRouting.CARD_ID);
    card.setName(SettingsTab.PROVIDER);
    card.setParentId(realm.getId());
    card.setProviderId(SettingsTab.PROVIDER);
    card.setProviderType(ConsoleRouting.CARD_TYPE);
    card.setConfig(new MultivaluedHashMap<>());
    if (!RealmSettings.of(realm).enabled()) {
      card.getConfig().putSingle("enabled", "false");
    }
    return card;
  }

  static ComponentRepresentation form(KeycloakSession session, RealmModel realm) {
    ComponentRepresentation form = card(realm);
    for (Setting setting : Setting.values()) {
      List<String> shown = SettingsTab.shown(realm, setting);
      if (setting == Setting.METHODS) {
        Stream.of(AuthMethod.values())
            .forEach(method -> form.getConfig().putSingle(field(method), has(shown, method)));
      } else {
        form.getConfig().put(SettingsTab.field(setting), shown);
      }
    }
    URI page =
        RealmsResource.realmBaseUrl(session.getContext().getUri(UrlType.FRONTEND))
            .path("redwire/admin")
            .build(realm.getName());
    form.getConfig().putSingle(LINK_KEY, page.toString());
    return form;
  }

  /** The settings in which a form differs from the realm. A field that it lacks stays. */
  static Map<String, String> changes(RealmModel realm, Function<String, @Nullable String> form)
      throws MalformedException {
    Map<String, String> changes = new LinkedHashMap<>();
    for (Setting setting : Setting.values()) {
      String value = form.apply(SettingsTab.field(setting));
      if (setting == Setting.METHODS) {
        SettingsTab.note(realm, setting, methods(SettingsTab.shown(realm, setting), form), changes);
      } else if (value != null) {
        SettingsTab.note(realm, setting, List.of(value), changes);
      }
    }
    return changes;
  }

  private static List<String> methods(List<String> now, Function<String, @Nullable String> form) {
    return Stream.of(AuthMethod.values())
        .filter(
            method ->
                requireNonNullElse(form.apply(field(method)), has(now, method)).equals("true"))
        .map(AuthMethod::wireName)
        .toList();
  }

  private static String has(List<String> methods, AuthMethod method) {
    return String.valueOf(methods.contains(method.wireName()));
  }

  private static String field(AuthMethod method) {
    return "method-" + method.wireName();
  }

  private static ProviderConfigProperty field(String name, String message, String type) {
    return new ProviderConfigProperty(name, message, message + "-help", type, null);
  }
}

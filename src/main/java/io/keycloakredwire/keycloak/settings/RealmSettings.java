package io.keycloakredwire.keycloak.settings;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.node.ObjectNode;
import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import io.keycloakredwire.protocol.AuthMethod;
import io.keycloakredwire.protocol.ConnectionLimits;
import io.keycloakredwire.protocol.Identity;
import io.keycloakredwire.protocol.Json;
import io.keycloakredwire.protocol.MalformedException;
import io.keycloakredwire.protocol.Text;
import io.keycloakredwire.protocol.Times;
import io.keycloakredwire.protocol.WireName;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.EnumMap;
import java.util.EnumSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import org.jboss.logging.Logger;
import org.jspecify.annotations.Nullable;
import org.keycloak.models.KeycloakSession;
import org.keycloak.models.RealmModel;

/**
 * A realm's settings as they stand now. With one invalid value, other than the gateway's URL, the
 * realm lets nobody in.
 */
public final class RealmSettings {
  private static final Logger LOG = Logger.getLogger(RealmSettings.class);
  private static final List<Setting> ALL = List.of(Setting.values());

  /** Keyed by the raw values, so an entry is never stale. */
  private static final Cache<List<String>, RealmSettings> PARSED =
      Caffeine.newBuilder().maximumSize(1000).build();

  private final Map<Setting, String> values = new EnumMap<>(Setting.class);
  private final Set<AuthMethod> methods = EnumSet.noneOf(AuthMethod.class);
  private final @Nullable String problem;

  private RealmSettings(String realmName, Function<Setting, String> raw) {
    String found = null;
    for (Setting setting : ALL) {
      String value = setting.normal(raw.apply(setting));
      Optional<String> wrong = setting.problem(value);
      if (setting == Setting.GATEWAY_URL && wrong.isPresent()) {
        value = "";
      } else {
        found = wrong.orElse(found);
      }
      values.put(setting, value.isEmpty() ? setting.fallback() : value);
    }
    values.replace(Setting.TENANT_NAME, "", realmName);
    SettingValues.items(text(Setting.METHODS))
        .forEach(m -> AuthMethod.of(m).ifPresent(methods::add));
    if (text(Setting.CLAIM_ROLE).equals(text(Setting.CLAIM_TENANT))) {
      found = "'claim.role' and 'claim.tenant' must differ.";
    }
    problem = found;
  }

  public static RealmSettings of(RealmModel realm) {
    List<String> key = new ArrayList<>(ALL.size() + 1);
    for (Setting setting : ALL) {
      key.add(raw(realm, setting));
    }
    key.add(realm.getName());
    return PARSED.get(key, k -> parse(realm));
  }

  /** This runs once for each set of values, so it is where a fault in them is logged. */
  private static RealmSettings parse(RealmModel realm) {
    RealmSettings settings = new RealmSettings(realm.getName(), s -> raw(realm, s));
    if (settings.problem != null) {
      LOG.warnf("RedWire lets nobody into the realm %s: %s", realm.getName(), settings.problem);
    }
    Setting.GATEWAY_URL
        .problem(raw(realm, Setting.GATEWAY_URL).strip())
        .ifPresent(
            wrong ->
                LOG.warnf("RedWire ignores a setting of the realm %s: %s", realm.getName(), wrong));
    return settings;
  }

  /**
   * Merges changes, keyed as the admin resource keys them, and creates what enabling needs. An
   * empty value restores the default. Nothing is written unless the result is valid.
   */
  public static RealmSettings update(
      KeycloakSession session, RealmModel realm, Map<String, String> changes)
      throws MalformedException {
    Map<Setting, String> wanted = validate(realm, changes);
    wanted.forEach(
        (setting, value) -> {
          if (value.isEmpty()) {
            realm.removeAttribute(setting.attribute());
          } else {
            realm.setAttribute(setting.attribute(), value);
          }
        });
    RealmSettings merged = merge(realm, wanted);
    if (merged.enabled()) {
      new RealmSetup(session, realm).createMissing();
    }
    return merged;
  }

  /** The values that {@link #update} would write. It throws as that does, and writes nothing. */
  public static Map<Setting, String> validate(RealmModel realm, Map<String, String> changes)
      throws MalformedException {
    Map<Setting, String> wanted = new EnumMap<>(Setting.class);
    for (Map.Entry<String, String> change : changes.entrySet()) {
      String key = change.getKey();
      Setting setting =
          Setting.of(key)
              .orElseThrow(() -> new MalformedException(Text.quoted(key) + " is not a setting."));
      wanted.put(setting, setting.normal(change.getValue()));
    }
    // The shown default of a realm whose name is no tenant's must survive a GET and a PUT.
    if (!Identity.isValidTenant(realm.getName())) {
      wanted.replace(Setting.TENANT_NAME, realm.getName(), "");
    }
    RealmSettings merged = merge(realm, wanted);
    String problem =
        Setting.GATEWAY_URL
            .problem(wanted.getOrDefault(Setting.GATEWAY_URL, ""))
            .orElse(merged.problem);
    if (problem != null) {
      throw new MalformedException(problem);
    }
    if (merged.enabled()
        && merged.tenantSource() == TenantSource.REALM
        && !Identity.isValidTenant(merged.text(Setting.TENANT_NAME))) {
      throw new MalformedException("'tenant.name' must be set: the realm's name is no tenant's.");
    }
    return wanted;
  }

  private static RealmSettings merge(RealmModel realm, Map<Setting, String> wanted) {
    return new RealmSettings(realm.getName(), s -> wanted.getOrDefault(s, raw(realm, s)));
  }

  private static String raw(RealmModel realm, Setting setting) {
    return requireNonNullElse(realm.getAttribute(setting.attribute()), "");
  }

  public boolean enabled() {
    return problem == null && flag(Setting.ENABLED);
  }

  /** What is wrong with attributes that were written past the admin resource, if anything. */
  public Optional<String> problem() {
    return Optional.ofNullable(problem);
  }

  public String text(Setting setting) {
    return requireNonNull(values.get(setting));
  }

  public boolean flag(Setting setting) {
    return text(setting).equals("true");
  }

  public int number(Setting setting) {
    return Integer.parseInt(text(setting));
  }

  public Set<AuthMethod> methods() {
    return Collections.unmodifiableSet(methods);
  }

  public ConnectionLimits connectionLimits() {
    return new ConnectionLimits(
        time(Setting.CONNECTION_MAX_AGE), time(Setting.CONNECTION_IDLE_TIMEOUT));
  }

  private Duration time(Setting setting) {
    return Times.parse(text(setting)).orElse(Duration.ZERO);
  }

  public TenantSource tenantSource() {
    return WireName.find(TenantSource.values(), text(Setting.TENANT_SOURCE)).orElseThrow();
  }

  public CertificateName certificateName() {
    return WireName.find(CertificateName.values(), text(Setting.MTLS_NAME)).orElseThrow();
  }

  public ObjectNode toJson() {
    ObjectNode json = Json.object();
    values.forEach((setting, value) -> json.put(setting.key(), value));
    return json;
  }
}

package io.keycloakredwire.keycloak.settings;

import java.util.Arrays;
import java.util.Locale;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Every realm setting: its key, its default and the values that it takes. */
public enum Setting {
  ENABLED("enabled", "false", SettingValues.BOOLEAN),
  METHODS("methods", "scram-sha-256,oauth-jwt,bearer", SettingValues.METHODS),
  AUDIENCE("audience", "redwire", SettingValues.WORD),
  TENANT_SOURCE("tenant.source", "realm", SettingValues.oneOf(TenantSource.values())),
  /** Without a value, the realm's name. */
  TENANT_NAME("tenant.name", "", SettingValues.TENANT),
  TENANT_ATTRIBUTE("tenant.attribute", "tenant", SettingValues.WORD),
  CLAIM_ROLE("claim.role", "role", SettingValues.CLAIM),
  CLAIM_TENANT("claim.tenant", "tenant", SettingValues.CLAIM),
  SCRAM_ACCOUNT_PASSWORD("scram.account-password", "false", SettingValues.BOOLEAN),
  SCRAM_ITERATIONS("scram.iterations", "16384", SettingValues.between(4096, 1_000_000)),
  SCRAM_REMEMBER("scram.remember", "false", SettingValues.BOOLEAN),
  TOKEN_IMPERSONATION("token.impersonation", "false", SettingValues.BOOLEAN),
  TOKEN_KEEP_LOGIN("token.keep-login", "false", SettingValues.BOOLEAN),
  KEY_MAX_DAYS("key.max-days", "90", SettingValues.between(1, 3650)),
  /** Without a value, or with 0, there is no such limit. */
  CONNECTION_MAX_AGE("connection.max-age", "", SettingValues.TIME),
  CONNECTION_IDLE_TIMEOUT("connection.idle-timeout", "", SettingValues.TIME),
  /** Where clients reach the gateway. It is only shown to people, so an invalid one is none. */
  GATEWAY_URL("gateway.url", "", SettingValues.GATEWAY),
  MTLS_NAME("mtls.name", "cn", SettingValues.oneOf(CertificateName.values())),
  /** Without a value, the certificate's name is a user name. */
  MTLS_ATTRIBUTE("mtls.attribute", "", SettingValues.WORD);

  private final String key;
  private final String attribute;
  private final String fallback;

  @SuppressWarnings("ImmutableEnumChecker") // Its test holds no state.
  private final SettingValues values;

  Setting(String key, String fallback, SettingValues values) {
    this.key = key;
    this.attribute = "redwire." + key;
    this.fallback = fallback;
    this.values = values;
  }

  public static Optional<Setting> of(String key) {
    return Arrays.stream(values()).filter(setting -> setting.key.equals(key)).findAny();
  }

  public String key() {
    return key;
  }

  /** The realm attribute that holds it. */
  public String attribute() {
    return attribute;
  }

  public String fallback() {
    return fallback;
  }

  /** A value as it was written, in the form that is checked and shown. Null becomes empty. */
  public String normal(@Nullable String written) {
    String value = written == null ? "" : written.strip();
    return values.anyCase() ? value.toLowerCase(Locale.ROOT) : value;
  }

  /** What is wrong with a value, if anything. An empty value means the default. */
  Optional<String> problem(String value) {
    return value.isEmpty() || values.test().test(value)
        ? Optional.empty()
        : Optional.of("'" + key + "' must be " + values.description() + ".");
  }
}

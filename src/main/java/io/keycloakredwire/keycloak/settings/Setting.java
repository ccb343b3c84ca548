package io.keycloakredwire.keycloak.settings;

import java.util.Arrays;
import java.util.Locale;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Every realm setting: its key, its default and the values that it takes. */
public enum Setting {
  ENABLED("enabled", "false", Values.BOOLEAN),
  METHODS("methods", "scram-sha-256,oauth-jwt,bearer", Values.METHODS),
  AUDIENCE("audience", "redwire", Values.WORD),
  TENANT_SOURCE("tenant.source", "realm", Values.oneOf(TenantSource.values())),
  /** Without a value, the realm's name. */
  TENANT_NAME("tenant.name", "", Values.TENANT),
  TENANT_ATTRIBUTE("tenant.attribute", "tenant", Values.WORD),
  CLAIM_ROLE("claim.role", "role", Values.CLAIM),
  CLAIM_TENANT("claim.tenant", "tenant", Values.CLAIM),
  SCRAM_ACCOUNT_PASSWORD("scram.account-password", "false", Values.BOOLEAN),
  SCRAM_ITERATIONS("scram.iterations", "16384", Values.between(4096, 1_000_000)),
  SCRAM_REMEMBER("scram.remember", "false", Values.BOOLEAN),
  TOKEN_IMPERSONATION("token.impersonation", "false", Values.BOOLEAN),
  TOKEN_KEEP_LOGIN("token.keep-login", "false", Values.BOOLEAN),
  KEY_MAX_DAYS("key.max-days", "90", Values.between(1, 3650)),
  /** Without a value, or with 0, there is no such limit. */
  CONNECTION_MAX_AGE("connection.max-age", "", Values.TIME),
  CONNECTION_IDLE_TIMEOUT("connection.idle-timeout", "", Values.TIME),
  /** Where clients reach the gateway. It is only shown to people, so an invalid one is none. */
  GATEWAY_URL("gateway.url", "", Values.GATEWAY),
  MTLS_NAME("mtls.name", "cn", Values.oneOf(CertificateName.values())),
  /** Without a value, the certificate's name is a user name. */
  MTLS_ATTRIBUTE("mtls.attribute", "", Values.WORD);

  private final String key;
  private final String attribute;
  private final String fallback;

  @SuppressWarnings("ImmutableEnumChecker") // Its test holds no state.
  private final Values values;

  Setting(String key, String fallback, Values values) {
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

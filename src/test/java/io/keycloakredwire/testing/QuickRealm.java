package io.keycloakredwire.testing;

import java.security.KeyPairGenerator;
import java.util.Base64;
import java.util.List;
import java.util.Map;

/** What spares a new realm its two RSA keys and its users Argon2, most of their cost to a test. */
final class QuickRealm {
  static final String PASSWORD_POLICY = "hashAlgorithm(pbkdf2-sha256) and hashIterations(1)";

  static final Map<String, Object> FIELDS =
      Map.of(
          "passwordPolicy",
          PASSWORD_POLICY,
          "components",
          Map.of(
              "org.keycloak.keys.KeyProvider",
              List.of(
                  key("rsa", "privateKey", Unchecked.get(QuickRealm::privateKey)),
                  key("hmac-generated", "algorithm", "HS512"),
                  key("aes-generated", "secretSize", "16"))));

  private QuickRealm() {}

  private static Object key(String provider, String option, String value) {
    Object config = Map.of("priority", List.of("100"), option, List.of(value));
    return Map.of("name", provider, "providerId", provider, "config", config);
  }

  private static String privateKey() throws Exception {
    KeyPairGenerator generator = KeyPairGenerator.getInstance("RSA");
    generator.initialize(2048);
    return Base64.getEncoder()
        .encodeToString(generator.generateKeyPair().getPrivate().getEncoded());
  }
}

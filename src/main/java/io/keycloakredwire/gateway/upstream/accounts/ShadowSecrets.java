package io.keycloakredwire.gateway.upstream.accounts;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.keycloakredwire.protocol.Secret;
import io.keycloakredwire.protocol.Sha256;
import java.util.List;
import java.util.stream.Stream;
import javax.crypto.SecretKey;
import javax.crypto.spec.SecretKeySpec;

/** The secret that the gateways share, and the ones that it replaced. */
public record ShadowSecrets(Secret current, List<Secret> previous) {
  public static final int MIN_LENGTH = 32;

  /** The current one first. */
  public List<Secret> all() {
    return Stream.concat(Stream.of(current), previous.stream()).toList();
  }

  /** Accounts keep this password for ever, so the formula never changes. */
  public static Secret password(Secret secret, AccountName account) {
    byte[] key = secret.reveal().getBytes(UTF_8);
    return new Secret(
        Sha256.text(
            Sha256.hmac(
                key, "shadow-password-1", account.subject(), account.tenant(), account.name())));
  }

  static SecretKey stateKey(Secret secret) {
    return new SecretKeySpec(Sha256.hmac(secret.reveal().getBytes(UTF_8), "state-key-1"), "AES");
  }
}

package io.keycloakredwire.cli.shared;

import io.keycloakredwire.client.LoginRequiredException;
import io.keycloakredwire.client.OAuthClient;
import io.keycloakredwire.client.Pem;
import io.keycloakredwire.client.Realm;
import io.keycloakredwire.client.TextFile;
import io.keycloakredwire.protocol.Secret;
import io.keycloakredwire.protocol.Text;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;

/** Where a service's secret, key or assertion is. The secret itself is never stored. */
public record ServiceProof(
    @Nullable Path secretFile,
    @Nullable Path keyFile,
    @Nullable String keyId,
    @Nullable Path assertionFile) {
  public static final String SECRET = "REDWIRE_CLIENT_SECRET";
  private static final int MAX_BYTES = 64 * 1024;

  OAuthClient client(Realm realm, String clientId) throws IOException {
    if (assertionFile != null) {
      return realm.clientByAssertion(assertionFile);
    }
    OAuthClient client = realm.client(clientId);
    if (keyFile != null) {
      Secret password = EnvSecrets.findPassword("REDWIRE_KEY_PASSWORD").orElse(null);
      return client.withKey(Pem.privateKey(keyFile, password), keyId);
    }
    // The file comes first: the variable may by now hold the secret of another profile's client.
    String saved =
        secretFile != null && Files.isRegularFile(secretFile)
            ? Text.trimmed(TextFile.read(secretFile, MAX_BYTES))
            : "";
    return client.withSecret(
        !saved.isEmpty()
            ? new Secret(saved)
            : EnvSecrets.find(SECRET)
                .orElseThrow(
                    () ->
                        new LoginRequiredException(
                            "A service's secret is not stored, and is needed again. Set %s or %s_FILE."
                                .formatted(SECRET, SECRET))));
  }
}

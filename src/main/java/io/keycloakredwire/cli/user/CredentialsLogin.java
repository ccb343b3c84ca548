package io.keycloakredwire.cli.user;

import com.fasterxml.jackson.databind.JsonNode;
import io.keycloakredwire.cli.shared.NetworkOptions;
import io.keycloakredwire.cli.shared.Output;
import io.keycloakredwire.cli.shared.Profile;
import io.keycloakredwire.cli.shared.RealmOptions;
import io.keycloakredwire.client.LoginOptions;
import io.keycloakredwire.client.OAuthClient;
import io.keycloakredwire.client.Realm;
import io.keycloakredwire.client.Tokens;
import io.keycloakredwire.protocol.Secret;
import java.io.IOException;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Mixin;

/**
 * One call to the user's own credentials, on a login made for it. Nothing of that login is stored.
 */
final class CredentialsLogin {
  private static final String SCOPE = "redwire-credentials";

  @Mixin private RealmOptions realm;
  @Mixin private PersonLogin person;
  @Mixin private Profile profile;
  @Mixin private NetworkOptions network;

  Profile profile() {
    return profile;
  }

  /** The tenant that the stored login picked, unless another realm was named. */
  @Nullable String storedTenant() throws IOException {
    return realm.settings(profile, network).tenant();
  }

  /** What is done on one login. */
  interface Work {
    JsonNode run(Realm realm, Secret token) throws IOException;
  }

  JsonNode call(Output output, String method, String route, @Nullable JsonNode body)
      throws IOException {
    return signedIn(
        output, (target, token) -> OwnAccess.accepted(target.call(method, route, token, body)));
  }

  JsonNode signedIn(Output output, Work work) throws IOException {
    person.check(false);
    RealmOptions.Target target = RealmOptions.reach(realm.settings(profile, network), null, null);
    OAuthClient client = target.client();
    Tokens tokens =
        person.run(client, LoginOptions.DEFAULT.withScope(SCOPE).afresh(), output, got -> {});
    output.note("Signed in as " + UnverifiedClaims.of(tokens.accessToken()).username() + ".");
    try {
      return work.run(target.realm(), tokens.accessToken());
    } finally {
      discard(client, tokens, output);
    }
  }

  /**
   * Revokes only the access token. Keycloak keeps one session for a browser and a client, so
   * revoking the refresh token would end the stored login too.
   */
  private static void discard(OAuthClient client, Tokens tokens, Output output) {
    try {
      client.revoke(new Tokens(tokens.accessToken(), null, tokens.renewAt(), tokens.expiresAt()));
    } catch (IOException e) {
      output.note("Warning: the token of this sign-in was not revoked. " + e.getMessage());
    }
  }
}

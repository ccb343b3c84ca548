package io.keycloakredwire.client;

import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * What a login asks for.
 *
 * @param scopes besides {@code openid} and the client's default scopes
 * @param identityProvider the alias of a provider that Keycloak brokers; for browser logins only
 * @param fresh whether a browser login must ask for credentials even where a session exists
 */
public record LoginOptions(List<String> scopes, @Nullable String identityProvider, boolean fresh) {
  public static final LoginOptions DEFAULT = new LoginOptions(List.of(), null, false);

  public LoginOptions {
    scopes = List.copyOf(scopes);
    if (!scopes.stream().allMatch(scope -> scope.matches("[!#-\\[\\]-~]+"))) {
      throw new IllegalArgumentException("a scope is one word of ASCII");
    }
  }

  public LoginOptions withScope(String scope) {
    return new LoginOptions(
        Stream.concat(scopes.stream(), Stream.of(scope)).toList(), identityProvider, fresh);
  }

  /** Picks one of the user's organizations. */
  public LoginOptions withTenant(String tenant) {
    return withScope("organization:" + tenant);
  }

  /** Asks for a login that outlives the browser's session. */
  public LoginOptions offline() {
    return withScope("offline_access");
  }

  public LoginOptions withIdentityProvider(String alias) {
    return new LoginOptions(scopes, alias, fresh);
  }

  public LoginOptions afresh() {
    return new LoginOptions(scopes, identityProvider, true);
  }
}

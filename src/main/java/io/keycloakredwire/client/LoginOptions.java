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
 * @param acr the level of authentication that a browser login must reach, by number or by a name of
 *     the realm
 */
public record LoginOptions(
    List<String> scopes, @Nullable String identityProvider, boolean fresh, @Nullable String acr) {
  public static final LoginOptions DEFAULT = new LoginOptions(List.of(), null, false);

  public LoginOptions {
    scopes = List.copyOf(scopes);
    if (!scopes.stream().allMatch(scope -> scope.matches("[!#-\\[\\]-~]+"))) {
      throw new IllegalArgumentException("a scope is one word of ASCII");
    }
  }

  public LoginOptions(List<String> scopes, @Nullable String identityProvider, boolean fresh) {
    this(scopes, identityProvider, fresh, null);
  }

  /** Steps up. The realm fails a login that cannot reach this level. */
  public LoginOptions withAcr(String level) {
    return new LoginOptions(scopes, identityProvider, fresh, level);
  }

  public LoginOptions withScope(String scope) {
    return new LoginOptions(
        Stream.concat(scopes.stream(), Stream.of(scope)).toList(), identityProvider, fresh, acr);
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
    return new LoginOptions(scopes, alias, fresh, acr);
  }

  public LoginOptions afresh() {
    return new LoginOptions(scopes, identityProvider, true, acr);
  }
}

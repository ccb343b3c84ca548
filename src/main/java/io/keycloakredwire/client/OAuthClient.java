package io.keycloakredwire.client;

import com.nimbusds.jose.JOSEException;
import com.nimbusds.jose.JWSAlgorithm;
import com.nimbusds.jose.jwk.Curve;
import com.nimbusds.jwt.JWT;
import com.nimbusds.oauth2.sdk.AuthorizationGrant;
import com.nimbusds.oauth2.sdk.ClientCredentialsGrant;
import com.nimbusds.oauth2.sdk.ErrorObject;
import com.nimbusds.oauth2.sdk.OAuth2Error;
import com.nimbusds.oauth2.sdk.ParseException;
import com.nimbusds.oauth2.sdk.RefreshTokenGrant;
import com.nimbusds.oauth2.sdk.ResourceOwnerPasswordCredentialsGrant;
import com.nimbusds.oauth2.sdk.Scope;
import com.nimbusds.oauth2.sdk.TokenRequest;
import com.nimbusds.oauth2.sdk.TokenResponse;
import com.nimbusds.oauth2.sdk.TokenRevocationRequest;
import com.nimbusds.oauth2.sdk.auth.ClientAuthentication;
import com.nimbusds.oauth2.sdk.auth.ClientSecretPost;
import com.nimbusds.oauth2.sdk.auth.JWTAuthenticationClaimsSet;
import com.nimbusds.oauth2.sdk.auth.PrivateKeyJWT;
import com.nimbusds.oauth2.sdk.http.HTTPRequest;
import com.nimbusds.oauth2.sdk.http.HTTPResponse;
import com.nimbusds.oauth2.sdk.id.Audience;
import com.nimbusds.oauth2.sdk.id.ClientID;
import com.nimbusds.oauth2.sdk.id.JWTID;
import com.nimbusds.oauth2.sdk.token.BearerAccessToken;
import com.nimbusds.oauth2.sdk.token.RefreshToken;
import com.nimbusds.oauth2.sdk.token.Token;
import com.nimbusds.openid.connect.sdk.Nonce;
import com.nimbusds.openid.connect.sdk.OIDCTokenResponse;
import com.nimbusds.openid.connect.sdk.OIDCTokenResponseParser;
import com.nimbusds.openid.connect.sdk.token.OIDCTokens;
import io.keycloakredwire.protocol.Secret;
import java.io.IOException;
import java.net.URI;
import java.security.PrivateKey;
import java.security.interfaces.ECPrivateKey;
import java.security.interfaces.RSAPrivateKey;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.Date;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** One client of a realm, and every login that it can run. It is immutable and thread-safe. */
public final class OAuthClient {
  private static final Duration MAX_TOKEN_LIFETIME = Duration.ofDays(3650);

  private final Clock clock = Clock.systemUTC();
  private final Realm realm;
  private final ClientID id;
  private final @Nullable Authentication authentication;

  /** Proves who a confidential client is, anew for each request. */
  interface Authentication {
    ClientAuthentication next() throws IOException, JOSEException;
  }

  /** The token endpoint's answer, when it was asked, and with which proof. */
  record Reply(TokenResponse response, Instant asked, @Nullable ClientAuthentication proof) {
    @Nullable ErrorObject error() {
      return response.indicatesSuccess() ? null : response.toErrorResponse().getErrorObject();
    }
  }

  OAuthClient(Realm realm, String clientId, @Nullable Authentication authentication) {
    this.realm = realm;
    this.id = new ClientID(clientId);
    this.authentication = authentication;
  }

  Realm realm() {
    return realm;
  }

  /** The same client as a confidential one. */
  public OAuthClient withSecret(Secret secret) {
    return new OAuthClient(
        realm,
        id.getValue(),
        () -> new ClientSecretPost(id, new com.nimbusds.oauth2.sdk.auth.Secret(secret.reveal())));
  }

  /**
   * The same client as one that signs a JWT (RFC 7523), with an RSA or EC key.
   *
   * @param keyId needed only where the realm knows several keys of the client
   */
  public OAuthClient withKey(PrivateKey key, @Nullable String keyId) {
    return new OAuthClient(
        realm,
        id.getValue(),
        () -> {
          Instant now = clock.instant();
          JWTAuthenticationClaimsSet claims =
              new JWTAuthenticationClaimsSet(
                  id,
                  new Audience(realm.metadata().getIssuer()).toSingleAudienceList(),
                  Date.from(now.plusSeconds(60)),
                  null,
                  Date.from(now),
                  new JWTID());
          return new PrivateKeyJWT(claims, algorithm(key), key, keyId, null);
        });
  }

  /**
   * Begins an authorization code login whose redirect the caller receives, as a web application
   * does.
   */
  public Authorization authorize(URI redirectUri, LoginOptions options) throws IOException {
    return new Authorization(this, redirectUri, options);
  }

  /** Begins a login on another device (RFC 8628). */
  public DeviceLogin startDeviceLogin(LoginOptions options) throws IOException {
    return new DeviceLogin(this, options);
  }

  /** Signs in as the client's service account. */
  public Tokens clientCredentials(LoginOptions options) throws IOException {
    if (authentication == null) {
      throw new IllegalStateException("a service needs withSecret or withKey");
    }
    Scope scope = options.scopes().isEmpty() ? null : Scope.parse(options.scopes());
    return tokens(request(new ClientCredentialsGrant(), scope), null);
  }

  /** The password grant, which RFC 9700 advises against. The client must allow it. */
  public Tokens password(String username, Secret password, LoginOptions options)
      throws IOException {
    var secret = new com.nimbusds.oauth2.sdk.auth.Secret(password.reveal());
    return verified(
        request(new ResourceOwnerPasswordCredentialsGrant(username, secret), scope(options)), null);
  }

  /**
   * New tokens for the same login. The old refresh token is kept where none comes back.
   *
   * @throws LoginRequiredException if the login has ended
   */
  public Tokens refresh(Tokens old) throws IOException {
    Secret refreshToken = old.refreshToken();
    if (refreshToken == null) {
      throw new LoginRequiredException("The login has ended: the realm gave no refresh token.");
    }
    Reply reply = request(new RefreshTokenGrant(new RefreshToken(refreshToken.reveal())), null);
    ErrorObject error = reply.error();
    if (error != null
        && Set.of(OAuth2Error.INVALID_GRANT, OAuth2Error.INVALID_SCOPE, OAuth2Error.INVALID_CLIENT)
            .contains(error)) {
      throw new LoginRequiredException("The login has ended: " + OAuthErrors.describe(error) + ".");
    }
    return tokens(reply, refreshToken);
  }

  /** Ends the login at the realm (RFC 7009). One that has ended already is no failure. */
  public void revoke(Tokens tokens) throws IOException {
    Secret refreshToken = tokens.refreshToken();
    if (refreshToken != null) {
      revoke(new RefreshToken(refreshToken.reveal()));
    }
    revoke(new BearerAccessToken(tokens.accessToken().reveal()));
  }

  /** Where to send a browser to end its session at the realm too. */
  public URI signOutUrl(URI returnTo) throws IOException {
    URI endpoint = realm.publicEndpoint(realm.metadata().getEndSessionEndpointURI(), "sign-out");
    return new com.nimbusds.openid.connect.sdk.LogoutRequest(
            endpoint, null, null, id, returnTo, null, null)
        .toURI();
  }

  ClientID id() {
    return id;
  }

  static Scope scope(LoginOptions options) {
    Scope scope = new Scope("openid");
    options.scopes().forEach(scope::add);
    return scope;
  }

  @Nullable ClientAuthentication authenticate() throws IOException {
    try {
      return authentication == null ? null : authentication.next();
    } catch (JOSEException e) {
      throw new IOException("The client's key cannot sign: " + e.getMessage() + ".", e);
    }
  }

  Reply request(AuthorizationGrant grant, @Nullable Scope scope) throws IOException {
    return request(grant, scope, Map.of());
  }

  Reply request(AuthorizationGrant grant, @Nullable Scope scope, Map<String, String> more)
      throws IOException {
    URI endpoint = realm.endpoint(realm.metadata().getTokenEndpointURI(), "token");
    ClientAuthentication proof = authenticate();
    TokenRequest.Builder request =
        proof == null
            ? new TokenRequest.Builder(endpoint, id, grant)
            : new TokenRequest.Builder(endpoint, proof, grant);
    more.forEach(request::customParameter);
    Instant asked = clock.instant();
    try {
      return new Reply(
          OIDCTokenResponseParser.parse(realm.send(request.scope(scope).build().toHTTPRequest())),
          asked,
          proof);
    } catch (ParseException e) {
      // The parser's message may quote a token.
      throw new IOException(endpoint + " did not answer with tokens.");
    }
  }

  /** The tokens of a person's login, once its ID token has passed. */
  Tokens verified(Reply reply, @Nullable Nonce nonce) throws IOException {
    Tokens tokens = tokens(reply, null);
    JWT idToken = ((OIDCTokenResponse) reply.response()).getOIDCTokens().getIDToken();
    IdTokens.verify(idToken, realm.keys(), realm.metadata().getIssuer(), id, nonce);
    return tokens;
  }

  private static Tokens tokens(Reply reply, @Nullable Secret oldRefreshToken) throws IOException {
    ErrorObject error = reply.error();
    if (error != null) {
      throw reply.proof() instanceof ClientAssertion assertion
          ? OAuthErrors.refusal(error, assertion)
          : OAuthErrors.refusal(error);
    }
    OIDCTokens given = ((OIDCTokenResponse) reply.response()).getOIDCTokens();
    long seconds =
        Math.max(0, Math.min(given.getAccessToken().getLifetime(), MAX_TOKEN_LIFETIME.toSeconds()));
    return Tokens.issued(
        secret(given.getAccessToken()),
        given.getRefreshToken() == null ? oldRefreshToken : secret(given.getRefreshToken()),
        reply.asked(),
        Duration.ofSeconds(seconds));
  }

  private static Secret secret(Token token) throws IOException {
    if (!token.getValue().matches("[\\x21-\\x7E]+")) {
      throw new IOException("The realm sent a token with characters that no token has.");
    }
    return new Secret(token.getValue());
  }

  private void revoke(Token token) throws IOException {
    URI endpoint = realm.endpoint(realm.metadata().getRevocationEndpointURI(), "revocation");
    ClientAuthentication proof = authenticate();
    HTTPRequest request =
        (proof == null
                ? new TokenRevocationRequest(endpoint, id, token)
                : new TokenRevocationRequest(endpoint, proof, token))
            .toHTTPRequest();
    HTTPResponse response = realm.send(request);
    if (!response.indicatesSuccess()) {
      throw new RefusedException(
          "The realm did not revoke the login: "
              + OAuthErrors.describe(ErrorObject.parse(response))
              + ".");
    }
  }

  private static JWSAlgorithm algorithm(PrivateKey key) throws JOSEException {
    if (key instanceof ECPrivateKey ec) {
      return com.nimbusds.jose.crypto.impl.ECDSA.resolveAlgorithm(
          Curve.forECParameterSpec(ec.getParams()));
    } else if (key instanceof RSAPrivateKey rsa && rsa.getModulus().bitLength() >= 2048) {
      return JWSAlgorithm.RS256;
    }
    throw new JOSEException("it must be an EC key, or an RSA key of at least 2048 bits");
  }
}

package io.keycloakredwire.client;

import com.fasterxml.jackson.databind.node.ObjectNode;
import com.nimbusds.oauth2.sdk.AuthorizationCode;
import com.nimbusds.oauth2.sdk.AuthorizationCodeGrant;
import com.nimbusds.oauth2.sdk.ErrorObject;
import com.nimbusds.oauth2.sdk.ResponseType;
import com.nimbusds.oauth2.sdk.id.State;
import com.nimbusds.oauth2.sdk.pkce.CodeChallengeMethod;
import com.nimbusds.oauth2.sdk.pkce.CodeVerifier;
import com.nimbusds.oauth2.sdk.util.URLUtils;
import com.nimbusds.openid.connect.sdk.AuthenticationRequest;
import com.nimbusds.openid.connect.sdk.Nonce;
import com.nimbusds.openid.connect.sdk.Prompt;
import com.nimbusds.openid.connect.sdk.op.OIDCProviderMetadata;
import io.keycloakredwire.protocol.Json;
import io.keycloakredwire.protocol.Secret;
import java.io.IOException;
import java.net.URI;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;

/** One authorization code login with PKCE, between sending the browser off and its return. */
public final class Authorization {
  private final State state = new State();
  private final Nonce nonce = new Nonce();
  private final CodeVerifier verifier = new CodeVerifier();
  private final AtomicBoolean used = new AtomicBoolean();
  private final OAuthClient client;
  private final URI redirectUri;
  private final URI url;

  Authorization(OAuthClient client, URI redirectUri, LoginOptions options) throws IOException {
    this.client = client;
    this.redirectUri = redirectUri;
    Realm realm = client.realm();
    AuthenticationRequest.Builder request =
        new AuthenticationRequest.Builder(
                ResponseType.CODE, OAuthClient.scope(options), client.id(), redirectUri)
            .endpointURI(
                realm.publicEndpoint(
                    realm.metadata().getAuthorizationEndpointURI(), "authorization"))
            .state(state)
            .nonce(nonce)
            .codeChallenge(verifier, CodeChallengeMethod.S256);
    if (options.identityProvider() != null) {
      request.customParameter("kc_idp_hint", options.identityProvider());
    }
    if (options.acr() != null) {
      // Keycloak would quietly settle for less if the level were only among `acr_values`.
      ObjectNode claims = Json.object();
      claims
          .putObject("id_token")
          .putObject("acr")
          .put("essential", true)
          .putArray("values")
          .add(options.acr());
      request.customParameter("claims", claims.toString());
    }
    if (options.fresh()) {
      request.prompt(new Prompt(Prompt.Type.LOGIN)).maxAge(0);
    }
    url = request.build().toURI();
  }

  /** Where to send the browser. */
  public URI url() {
    return url;
  }

  /** Whether a request's raw query carries this login's state. Any other request is a stray one. */
  public boolean isAnsweredBy(@Nullable String query) {
    return new Secret(state.getValue()).equals(new Secret(single(parameters(query), "state")));
  }

  /**
   * Checks state, issuer, nonce and the ID token, and returns the tokens. It works once.
   *
   * @param query the raw query with which the browser came back
   * @throws RefusedException if the person or the realm said no
   */
  public Tokens finish(@Nullable String query) throws IOException {
    if (!isAnsweredBy(query) || used.getAndSet(true)) {
      throw new IOException("This answer belongs to another login. Start again.");
    }
    Map<String, List<String>> answer = parameters(query);
    OIDCProviderMetadata realm = client.realm().metadata();
    // RFC 9207: a realm that promises to name itself must do so.
    boolean named = answer.containsKey("iss") || realm.supportsAuthorizationResponseIssuerParam();
    if (named && !single(answer, "iss").equals(realm.getIssuer().getValue())) {
      throw new IOException(
          "The answer to the login came from another issuer than " + realm.getIssuer() + ".");
    }
    if (answer.containsKey("error")) {
      throw OAuthErrors.refusal(ErrorObject.parse(answer));
    }
    String code = single(answer, "code");
    if (code.isBlank()) {
      throw new IOException("The answer to the login holds no code. Start again.");
    }
    var grant = new AuthorizationCodeGrant(new AuthorizationCode(code), redirectUri, verifier);
    return client.verified(client.request(grant, null), nonce);
  }

  private static Map<String, List<String>> parameters(@Nullable String query) {
    try {
      return URLUtils.parseParameters(query);
    } catch (IllegalArgumentException brokenEscape) {
      return Map.of();
    }
  }

  private static String single(Map<String, List<String>> parameters, String name) {
    List<String> values = parameters.getOrDefault(name, List.of());
    return values.size() == 1 ? values.get(0) : "";
  }
}

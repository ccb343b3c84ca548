package io.keycloakredwire.client;

import static java.util.Objects.requireNonNullElse;

import com.nimbusds.oauth2.sdk.ErrorObject;
import com.nimbusds.oauth2.sdk.ParseException;
import com.nimbusds.oauth2.sdk.auth.ClientAuthentication;
import com.nimbusds.oauth2.sdk.device.DeviceAuthorizationRequest;
import com.nimbusds.oauth2.sdk.device.DeviceAuthorizationResponse;
import com.nimbusds.oauth2.sdk.device.DeviceAuthorizationSuccessResponse;
import com.nimbusds.oauth2.sdk.device.DeviceCodeGrant;
import com.nimbusds.oauth2.sdk.pkce.CodeChallenge;
import com.nimbusds.oauth2.sdk.pkce.CodeChallengeMethod;
import com.nimbusds.oauth2.sdk.pkce.CodeVerifier;
import io.keycloakredwire.io.Faults;
import io.keycloakredwire.protocol.Text;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.net.URI;
import java.time.Duration;
import java.util.Map;

/** A login that a person completes on another device (RFC 8628). Show them the code, then wait. */
public final class DeviceLogin {
  private static final int SLOW_DOWN_SECONDS = 5;
  private static final int MAX_FAULTS_IN_A_ROW = 3;

  // Keycloak asks for PKCE in this flow too where the client requires it.
  private final CodeVerifier verifier = new CodeVerifier();
  private final OAuthClient client;
  private final DeviceAuthorizationSuccessResponse codes;
  private final URI url;
  private final URI completeUrl;

  interface Sleeper {
    void sleep(Duration time) throws InterruptedException;
  }

  DeviceLogin(OAuthClient client, LoginOptions options) throws IOException {
    this.client = client;
    Realm realm = client.realm();
    URI endpoint = realm.endpoint(realm.metadata().getDeviceAuthorizationEndpointURI(), "device");
    ClientAuthentication proof = client.authenticate();
    DeviceAuthorizationRequest request =
        (proof == null
                ? new DeviceAuthorizationRequest.Builder(client.id())
                : new DeviceAuthorizationRequest.Builder(proof))
            .endpointURI(endpoint)
            .scope(OAuthClient.scope(options))
            .customParameter(
                "code_challenge",
                CodeChallenge.compute(CodeChallengeMethod.S256, verifier).getValue())
            .customParameter("code_challenge_method", "S256")
            .build();
    try {
      DeviceAuthorizationResponse response =
          DeviceAuthorizationResponse.parse(realm.send(request.toHTTPRequest()));
      if (!response.indicatesSuccess()) {
        throw OAuthErrors.refusal(response.toErrorResponse().getErrorObject());
      }
      codes = response.toSuccessResponse();
    } catch (ParseException e) {
      throw new IOException(endpoint + " did not answer with a device code.");
    }
    url = realm.publicEndpoint(codes.getVerificationURI(), "verification");
    completeUrl =
        realm.publicEndpoint(
            requireNonNullElse(codes.getVerificationURIComplete(), url), "verification");
  }

  public String userCode() {
    return Text.printable(codes.getUserCode().getValue());
  }

  /** Where the person types the code. */
  public URI url() {
    return url;
  }

  /** The same with the code filled in, for a link or a QR code. */
  public URI completeUrl() {
    return completeUrl;
  }

  /** Polls at the pace that the realm sets, until the person answers or the time is up. */
  public Tokens waitForTokens(Duration timeout) throws IOException {
    return waitForTokens(timeout, time -> Thread.sleep(time.toMillis()));
  }

  Tokens waitForTokens(Duration timeout, Sleeper sleeper) throws IOException {
    long left = Math.min(timeout.toSeconds(), codes.getLifetime());
    long interval = Math.max(1, codes.getInterval());
    int faults = 0;
    while (left >= interval) {
      pause(sleeper, interval);
      left -= interval;
      OAuthClient.Reply reply;
      try {
        reply =
            client.request(
                new DeviceCodeGrant(codes.getDeviceCode()),
                null,
                Map.of("code_verifier", verifier.getValue()));
        faults = 0;
      } catch (IOException e) {
        if (++faults == MAX_FAULTS_IN_A_ROW) {
          throw e;
        }
        interval *= 2;
        continue;
      }
      ErrorObject error = reply.error();
      if (error != null && "slow_down".equals(error.getCode())) {
        interval += SLOW_DOWN_SECONDS;
      } else if (error == null || !"authorization_pending".equals(error.getCode())) {
        return client.verified(reply, null);
      }
    }
    throw new IOException("The login timed out: nobody confirmed the code. Start again.");
  }

  private static void pause(Sleeper sleeper, long seconds) throws InterruptedIOException {
    try {
      sleeper.sleep(Duration.ofSeconds(seconds));
    } catch (InterruptedException e) {
      throw Faults.interrupted("The login was cancelled.");
    }
  }
}

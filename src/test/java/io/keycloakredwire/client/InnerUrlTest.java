package io.keycloakredwire.client;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.keycloakredwire.protocol.Secret;
import io.keycloakredwire.testing.CannedServer;
import io.keycloakredwire.testing.CannedServer.Reply;
import java.io.IOException;
import java.net.URI;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** A realm that is reached by another URL than its public one, on which nothing listens here. */
class InnerUrlTest {
  private static final String PUBLIC = "https://127.0.0.1:1/auth/realms/acme";
  private static final String EVERYTHING =
      """
      {"issuer":"@","jwks_uri":"@/keys","token_endpoint":"@/token","authorization_endpoint":"@/auth",
       "device_authorization_endpoint":"@/device","revocation_endpoint":"@/revoke",
       "end_session_endpoint":"@/logout","subject_types_supported":["public"],
       "access_token":"new","token_type":"Bearer","expires_in":300,
       "device_code":"d","user_code":"U","verification_uri":"@/verify"}"""
          .replace("@", PUBLIC);

  private final CannedServer server = new CannedServer();
  private final String inner = server.url() + "/realms/acme";

  InnerUrlTest() {
    server.answer = request -> new Reply(200, EVERYTHING);
  }

  @AfterEach
  void stop() {
    server.close();
  }

  @Test
  void callsGoToTheInnerUrlAndBrowsersToThePublicOne() throws IOException {
    Realm realm = Realm.discoverInner(new WebClient(), inner);
    OAuthClient client = realm.client("etl").withSecret(new Secret("s"));
    URI back = URI.create("http://127.0.0.1/callback");

    client.revoke(client.clientCredentials(LoginOptions.DEFAULT));

    assertThat(client.startDeviceLogin(LoginOptions.DEFAULT).url()).hasToString(PUBLIC + "/verify");
    assertThat(client.authorize(back, LoginOptions.DEFAULT).url()).asString().startsWith(PUBLIC);
    assertThat(client.signOutUrl(back)).asString().startsWith(PUBLIC);
    assertThat(realm.url()).hasToString(inner);
    assertThat(server.requests.stream().map(request -> request.url().getPath()))
        .endsWith("/realms/acme/token", "/realms/acme/revoke", "/realms/acme/device");
  }

  @Test
  void anotherRealmOrPlainDiscoveryIsStillRefused() {
    assertThatThrownBy(() -> Realm.discoverInner(new WebClient(), inner + "2"))
        .hasMessageContaining("calls itself");
    assertThatThrownBy(() -> Realm.discover(new WebClient(), inner))
        .hasMessageContaining("calls itself");
  }

  @Test
  void aProxysNotFoundIsNotBlamedOnRedWire() throws IOException {
    Realm realm = Realm.discoverInner(new WebClient(), inner);
    server.answer = request -> new Reply(404, "{\"message\":\"no Route matched\"}");
    assertThatThrownBy(realm::configuration).hasMessageEndingWith("HTTP 404: no Route matched.");
  }
}

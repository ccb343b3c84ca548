/** Signs in to a Keycloak realm, keeps its tokens fresh, and connects to RedDB. */
module io.keycloakredwire.client {
  requires transitive io.keycloakredwire.core;
  requires com.nimbusds.jose.jwt;
  requires com.ongres.scram.client;
  requires java.net.http;
  requires jdk.httpserver;
  requires oauth2.oidc.sdk;
  requires org.bouncycastle.pkix;
  requires org.bouncycastle.provider;

  exports io.keycloakredwire.client;
}

/** Lets a Java server accept RedWire logins as a Keycloak realm decides. */
module io.keycloakredwire.engine {
  requires transitive io.keycloakredwire.core;
  requires com.github.benmanes.caffeine;
  requires com.nimbusds.jose.jwt;
  requires com.ongres.scram.client;
  requires java.net.http;
  requires org.slf4j;

  exports io.keycloakredwire.engine;
}

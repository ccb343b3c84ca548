/** What the client library and the server library share. Each of them brings it. */
@SuppressWarnings("module") // The two libraries are compiled after this module.
module io.keycloakredwire.core {
  requires transitive com.fasterxml.jackson.databind;
  requires static transitive org.jspecify;
  requires com.ongres.saslprep;
  requires java.net.http;
  requires org.apache.httpcomponents.core5.httpcore5;
  requires org.slf4j;

  exports io.keycloakredwire.protocol;
  exports io.keycloakredwire.protocol.scram;
  exports io.keycloakredwire.io to
      io.keycloakredwire.client,
      io.keycloakredwire.engine;
}

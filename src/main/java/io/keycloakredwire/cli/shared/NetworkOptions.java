package io.keycloakredwire.cli.shared;

import io.keycloakredwire.client.Connector;
import io.keycloakredwire.client.Endpoint;
import io.keycloakredwire.client.Pem;
import io.keycloakredwire.client.WebClient;
import java.io.IOException;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** Whom to trust on the network. */
public final class NetworkOptions {
  @Option(
      names = "--ca-file",
      paramLabel = "FILE",
      description = "Certificates to trust in place of the system's.")
  public @Nullable Path caFile;

  @Option(
      names = "--allow-plaintext",
      description = "Let tokens and passwords leave this machine unencrypted.")
  public boolean allowPlaintext;

  public WebClient web() throws IOException {
    return new WebClient(caFile, allowPlaintext);
  }

  public Connector connector(Endpoint endpoint) throws IOException {
    Connector connector = new Connector(endpoint).allowingPlaintext(allowPlaintext);
    return caFile == null || !endpoint.tls() ? connector : connector.withTls(Pem.trusting(caFile));
  }
}

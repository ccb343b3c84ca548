package io.keycloakredwire.cli.shared;

import io.keycloakredwire.client.Connector;
import io.keycloakredwire.client.Endpoint;
import io.keycloakredwire.client.Pem;
import io.keycloakredwire.client.Tls;
import io.keycloakredwire.client.WebClient;
import io.keycloakredwire.client.WiderTrust;
import io.keycloakredwire.protocol.BaseUrl;
import io.keycloakredwire.protocol.MalformedException;
import io.keycloakredwire.protocol.Secret;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;
import javax.net.ssl.SSLContext;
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

  private @Nullable Path loginCaFile;
  private boolean loginAllowsPlaintext;

  /** Takes over the options of a login whose token is about to be used. */
  public void reuse(LoginSettings login) {
    reuseAuthorities(login);
    loginAllowsPlaintext = login.allowPlaintext();
  }

  /** The same for the stored login, if there is one and no other realm is named. */
  public void reuse(Profile profile, @Nullable String realmUrl) throws IOException {
    Optional<LoginSettings> login = profile.settingsIfAny();
    try {
      if (login.isPresent()
          && (realmUrl == null
              || BaseUrl.realm(realmUrl).toString().equals(login.get().realmUrl()))) {
        reuse(login.get());
      }
    } catch (MalformedException reportedWhereItIsUsed) {
      return;
    }
  }

  /** For another credential than the login's, which its leave to go in clear does not cover. */
  public void reuseAuthorities(LoginSettings login) {
    Path file = login.caFile();
    loginCaFile = file != null && Files.exists(file) ? file : null;
  }

  boolean allowsPlaintext() {
    return allowPlaintext || loginAllowsPlaintext;
  }

  public WebClient web() throws IOException {
    return new WebClient(caFile, allowPlaintext);
  }

  public Connector connector(Endpoint endpoint) throws IOException {
    Connector connector = new Connector(endpoint).allowingPlaintext(allowsPlaintext());
    if (!endpoint.tls()) {
      return connector;
    } else if (caFile != null) {
      return connector.withTls(Pem.trusting(caFile));
    }
    return loginCaFile == null
        ? connector
        : connector.withTls(new WiderTrust(loginCaFile).context());
  }

  /** A context for {@link Connector#withTls} that presents a certificate. */
  public SSLContext presenting(Path certificate, Path key, @Nullable Secret password)
      throws IOException {
    return caFile == null && loginCaFile != null
        ? new WiderTrust(loginCaFile).presenting(certificate, key, password)
        : Tls.presenting(certificate, key, password, caFile);
  }
}

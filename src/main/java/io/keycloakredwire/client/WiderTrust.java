package io.keycloakredwire.client;

import io.keycloakredwire.io.ClientTls;
import io.keycloakredwire.protocol.Internal;
import io.keycloakredwire.protocol.Secret;
import java.io.IOException;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyStore;
import java.security.cert.X509Certificate;
import java.util.ArrayList;
import java.util.List;
import javax.net.ssl.SSLContext;
import javax.net.ssl.TrustManager;
import javax.net.ssl.TrustManagerFactory;
import javax.net.ssl.X509TrustManager;
import org.jspecify.annotations.Nullable;

/**
 * Trusts a file's authorities beside the JVM's. A login's authority was named for Keycloak, and the
 * gateway's certificate may come from either.
 */
@Internal
public final class WiderTrust {
  private final List<X509Certificate> authorities;

  public WiderTrust(Path caFile) throws IOException {
    authorities = new ArrayList<>(Pem.certificates(caFile));
    try {
      TrustManagerFactory usual =
          TrustManagerFactory.getInstance(TrustManagerFactory.getDefaultAlgorithm());
      usual.init((KeyStore) null);
      for (TrustManager each : usual.getTrustManagers()) {
        if (each instanceof X509TrustManager x509) {
          authorities.addAll(List.of(x509.getAcceptedIssuers()));
        }
      }
    } catch (GeneralSecurityException e) {
      throw new IOException("The JVM's own authorities cannot be read.", e);
    }
  }

  public SSLContext context() throws IOException {
    try {
      return ClientTls.context(null, authorities);
    } catch (GeneralSecurityException e) {
      throw new IOException("The login's certificates cannot be used.", e);
    }
  }

  /** As {@link Tls#presenting}. */
  public SSLContext presenting(Path certificateFile, Path keyFile, @Nullable Secret keyPassword)
      throws IOException {
    return Tls.presentingTo(authorities, certificateFile, keyFile, keyPassword);
  }
}

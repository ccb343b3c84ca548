package io.keycloakredwire.io;

import java.io.IOException;
import java.net.Socket;
import java.security.NoSuchAlgorithmException;
import java.security.cert.CertificateException;
import java.security.cert.X509Certificate;
import java.util.Collection;
import java.util.List;
import java.util.Locale;
import javax.net.ssl.SSLContext;
import javax.net.ssl.SSLException;
import javax.net.ssl.SSLParameters;
import javax.net.ssl.SSLSocket;
import org.jspecify.annotations.Nullable;

/** The client's side of a TLS handshake, with the check of the server's name. */
public final class ClientTls {
  private static final Integer DNS_NAME = 2;

  private ClientTls() {}

  /**
   * Runs the handshake. The caller limits its time.
   *
   * @param trust null for the JVM's authorities
   * @param protocols to offer by ALPN
   */
  public static SSLSocket over(
      Socket tcp, String host, int port, @Nullable SSLContext trust, String... protocols)
      throws IOException {
    // A dot at the end keeps DNS from trying search domains, and is in no certificate.
    String name = host.replaceFirst("\\.$", "").toLowerCase(Locale.ROOT);
    // The JDK refuses a name with '_', as Compose hands them out, whatever the certificate says.
    boolean jdkChecks = !name.contains("_");
    try {
      SSLContext context = trust == null ? SSLContext.getDefault() : trust;
      SSLSocket socket = (SSLSocket) context.getSocketFactory().createSocket(tcp, name, port, true);
      SSLParameters parameters = socket.getSSLParameters();
      if (jdkChecks) {
        parameters.setEndpointIdentificationAlgorithm("HTTPS");
      }
      parameters.setApplicationProtocols(protocols);
      socket.setSSLParameters(parameters);
      socket.startHandshake();
      if (!jdkChecks) {
        requireName(name, (X509Certificate) socket.getSession().getPeerCertificates()[0]);
      }
      return socket;
    } catch (NoSuchAlgorithmException | CertificateException e) {
      throw new SSLException(e);
    }
  }

  /** RFC 9525, section 6.3: a DNS name, in which '*' may stand for the whole first label. */
  private static void requireName(String name, X509Certificate certificate)
      throws CertificateException {
    Collection<List<?>> names = certificate.getSubjectAlternativeNames();
    String wildcard = name.replaceFirst("^[^.]+(?=\\.[^.]+\\.)", "*");
    if (names == null
        || names.stream()
            .filter(entry -> DNS_NAME.equals(entry.get(0)))
            .map(entry -> String.valueOf(entry.get(1)).toLowerCase(Locale.ROOT))
            .noneMatch(given -> given.equals(name) || given.equals(wildcard))) {
      throw new CertificateException("No subject alternative DNS name matching " + name + " found");
    }
  }
}

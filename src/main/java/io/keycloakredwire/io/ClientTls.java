package io.keycloakredwire.io;

import java.io.IOException;
import java.net.Socket;
import java.security.GeneralSecurityException;
import java.security.KeyStore;
import java.security.NoSuchAlgorithmException;
import java.security.cert.CertificateException;
import java.security.cert.X509Certificate;
import java.util.Collection;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.stream.Stream;
import javax.net.ssl.KeyManager;
import javax.net.ssl.SSLContext;
import javax.net.ssl.SSLEngine;
import javax.net.ssl.SSLException;
import javax.net.ssl.SSLParameters;
import javax.net.ssl.SSLSession;
import javax.net.ssl.SSLSocket;
import javax.net.ssl.TrustManagerFactory;
import org.jspecify.annotations.Nullable;

/** The client's side of a TLS handshake, with the check of the server's name. */
public final class ClientTls {
  private static final Integer DNS_NAME = 2;
  private static final Set<String> OLD_VERSIONS = Set.of("SSLv3", "TLSv1", "TLSv1.1");

  private ClientTls() {}

  /**
   * A context for either side of a connection.
   *
   * @param keys what to present, or null for nothing
   * @param authorities whom to trust, or null for the JVM's
   */
  public static SSLContext context(
      KeyManager @Nullable [] keys, @Nullable List<X509Certificate> authorities)
      throws GeneralSecurityException, IOException {
    TrustManagerFactory trust = null;
    if (authorities != null) {
      KeyStore store = KeyStore.getInstance(KeyStore.getDefaultType());
      store.load(null, null);
      for (X509Certificate certificate : authorities) {
        store.setCertificateEntry("ca-" + store.size(), certificate);
      }
      trust = TrustManagerFactory.getInstance(TrustManagerFactory.getDefaultAlgorithm());
      trust.init(store);
    }
    SSLContext context = SSLContext.getInstance("TLS");
    context.init(keys, trust == null ? null : trust.getTrustManagers(), null);
    return context;
  }

  /** The JVM's context in place of null. The first such call reads the JVM's files. */
  public static SSLContext orDefault(@Nullable SSLContext trust) throws SSLException {
    try {
      return trust == null ? SSLContext.getDefault() : trust;
    } catch (NoSuchAlgorithmException e) {
      throw new SSLException(e);
    }
  }

  /**
   * Runs the handshake. The caller limits its time.
   *
   * @param trust null for the JVM's authorities
   * @param protocols to offer by ALPN
   */
  public static SSLSocket over(
      Socket tcp, String host, int port, @Nullable SSLContext trust, String... protocols)
      throws IOException {
    SSLSocket socket =
        (SSLSocket) orDefault(trust).getSocketFactory().createSocket(tcp, name(host), port, true);
    socket.setSSLParameters(configure(socket.getSSLParameters(), host, protocols));
    socket.startHandshake();
    checkName(host, socket.getSession());
    return socket;
  }

  /** For a caller that runs the handshake itself. It sends nothing before {@link #checkName}. */
  public static SSLEngine engine(String host, int port, SSLContext trust) {
    SSLEngine engine = trust.createSSLEngine(name(host), port);
    engine.setUseClientMode(true);
    engine.setSSLParameters(configure(engine.getSSLParameters(), host));
    return engine;
  }

  /**
   * Checks, after the handshake, a name that the JDK has left unchecked. RFC 9525, section 6.3: it
   * must be a DNS name of the certificate, in which '*' may stand for the whole first label.
   */
  public static void checkName(String host, SSLSession session) throws SSLException {
    if (jdkChecks(host)) {
      return;
    }
    String name = name(host);
    String wildcard = name.replaceFirst("^[^.]+(?=\\.[^.]+\\.)", "*");
    try {
      Collection<List<?>> names =
          ((X509Certificate) session.getPeerCertificates()[0]).getSubjectAlternativeNames();
      if (names == null
          || names.stream()
              .filter(entry -> DNS_NAME.equals(entry.get(0)))
              .map(entry -> String.valueOf(entry.get(1)).toLowerCase(Locale.ROOT))
              .noneMatch(given -> given.equals(name) || given.equals(wildcard))) {
        throw new CertificateException(
            "No subject alternative DNS name matching " + name + " found");
      }
    } catch (CertificateException e) {
      throw new SSLException(e);
    }
  }

  private static SSLParameters configure(SSLParameters parameters, String host, String... alpn) {
    if (jdkChecks(host)) {
      parameters.setEndpointIdentificationAlgorithm("HTTPS");
    }
    parameters.setProtocols(
        Stream.of(parameters.getProtocols())
            .filter(v -> !OLD_VERSIONS.contains(v))
            .toArray(String[]::new));
    parameters.setApplicationProtocols(alpn);
    return parameters;
  }

  /** The JDK refuses a name with '_', as Compose hands them out, whatever the certificate says. */
  private static boolean jdkChecks(String host) {
    return !host.contains("_");
  }

  /** A dot at the end keeps DNS from trying search domains, and is in no certificate. */
  private static String name(String host) {
    return host.replaceFirst("\\.$", "").toLowerCase(Locale.ROOT);
  }
}

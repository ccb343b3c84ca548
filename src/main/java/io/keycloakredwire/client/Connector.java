package io.keycloakredwire.client;

import io.keycloakredwire.protocol.BaseUrl;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.security.NoSuchAlgorithmException;
import java.time.Duration;
import javax.net.ssl.SSLContext;
import javax.net.ssl.SSLParameters;
import javax.net.ssl.SSLSocket;
import javax.net.ssl.SSLSocketFactory;
import org.jspecify.annotations.Nullable;

/** Opens connections to one gateway or engine. It is immutable, so threads can share it. */
public final class Connector {
  private static final int CONNECT_TIMEOUT_MILLIS = 10_000;

  private final Endpoint endpoint;
  private final @Nullable SSLContext tls;
  private final boolean allowPlaintext;
  private final Duration queryTimeout;

  /** Trusts the JVM's authorities, and gives a query 60 seconds. */
  public Connector(Endpoint endpoint) {
    this(endpoint, null, false, Duration.ofSeconds(60));
  }

  private Connector(
      Endpoint endpoint, @Nullable SSLContext tls, boolean allowPlaintext, Duration queryTimeout) {
    this.endpoint = endpoint;
    this.tls = tls;
    this.allowPlaintext = allowPlaintext;
    this.queryTimeout = queryTimeout;
  }

  /** Uses this context for {@code reds://}; see {@link Pem#trusting} and {@link Tls#presenting}. */
  public Connector withTls(SSLContext context) {
    return new Connector(endpoint, context, allowPlaintext, queryTimeout);
  }

  /** Whether a token may cross a network unencrypted. */
  public Connector allowingPlaintext(boolean allow) {
    return new Connector(endpoint, tls, allow, queryTimeout);
  }

  public Connector withQueryTimeout(Duration limit) {
    return new Connector(endpoint, tls, allowPlaintext, limit);
  }

  /**
   * Connects and runs the handshake.
   *
   * @throws RefusedException if the server does not accept the credential
   */
  public Connection open(Credential credential) throws IOException {
    boolean inClear = !endpoint.tls() && !BaseUrl.isLoopback(endpoint.host());
    if (credential instanceof Credential.Token && inClear && !allowPlaintext) {
      throw new IOException(
          "A token would travel to "
              + endpoint
              + " in clear. Use reds://, or --allow-plaintext on a network that you trust.");
    }
    Socket tcp = new Socket();
    try {
      return new ClientHandshake(connect(tcp), endpoint).run(credential, queryTimeout);
    } catch (IOException | RuntimeException e) {
      tcp.close();
      throw e;
    }
  }

  private FrameSocket connect(Socket tcp) throws IOException {
    try {
      tcp.setTcpNoDelay(true);
      tcp.connect(new InetSocketAddress(endpoint.host(), endpoint.port()), CONNECT_TIMEOUT_MILLIS);
      if (!endpoint.tls()) {
        return new FrameSocket(tcp, tcp, endpoint);
      }
      SSLSocketFactory factory = (tls == null ? SSLContext.getDefault() : tls).getSocketFactory();
      SSLSocket socket =
          (SSLSocket) factory.createSocket(tcp, endpoint.host(), endpoint.port(), true);
      SSLParameters parameters = socket.getSSLParameters();
      parameters.setEndpointIdentificationAlgorithm("HTTPS");
      parameters.setApplicationProtocols(new String[] {"redwire/1"});
      socket.setSSLParameters(parameters);
      // The TLS handshake runs with the first write, under that step's time limit.
      return new FrameSocket(socket, tcp, endpoint);
    } catch (IOException | NoSuchAlgorithmException e) {
      throw NetworkFault.of(endpoint.toString(), e);
    }
  }
}

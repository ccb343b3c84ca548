package io.keycloakredwire.client;

import io.keycloakredwire.io.ClientTls;
import io.keycloakredwire.io.Deadline;
import io.keycloakredwire.io.Dialer;
import io.keycloakredwire.io.NetworkFault;
import io.keycloakredwire.protocol.BaseUrl;
import java.io.IOException;
import java.net.Socket;
import java.time.Duration;
import javax.net.ssl.SSLContext;
import org.jspecify.annotations.Nullable;

/** Opens connections to one gateway or engine. It is immutable, so threads can share it. */
public final class Connector {
  private static final Duration CONNECT_TIMEOUT = Duration.ofSeconds(10);
  private static final Duration TLS_TIMEOUT = Duration.ofSeconds(15);

  private final Dialer dialer = new Dialer();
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
    FrameSocket frames = connect();
    try {
      return new ClientHandshake(frames, endpoint).run(credential, queryTimeout);
    } catch (IOException | RuntimeException e) {
      frames.abort();
      throw e;
    }
  }

  private FrameSocket connect() throws IOException {
    try {
      Socket tcp = dialer.connect(endpoint.host(), endpoint.port(), CONNECT_TIMEOUT, Socket::new);
      return new Deadline(TLS_TIMEOUT)
          .within(
              tcp,
              () ->
                  new FrameSocket(
                      endpoint.tls()
                          ? ClientTls.over(tcp, endpoint.host(), endpoint.port(), tls, "redwire/1")
                          : tcp,
                      tcp,
                      endpoint));
    } catch (IOException e) {
      throw NetworkFault.of(endpoint.toString(), e);
    }
  }
}

package io.keycloakredwire.gateway.door;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import io.keycloakredwire.client.Pem;
import io.keycloakredwire.protocol.Secret;
import io.keycloakredwire.protocol.Sha256;
import io.netty.channel.Channel;
import io.netty.handler.ssl.ApplicationProtocolConfig;
import io.netty.handler.ssl.ClientAuth;
import io.netty.handler.ssl.SslContext;
import io.netty.handler.ssl.SslContextBuilder;
import io.netty.handler.ssl.SslHandler;
import io.netty.handler.ssl.SslProvider;
import io.netty.util.concurrent.DefaultThreadFactory;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.PrivateKey;
import java.security.cert.X509Certificate;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The gateway's TLS context, built anew whenever one of its files changes. */
public final class ServerTls implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(ServerTls.class);
  private static final Duration POLL = Duration.ofSeconds(1);

  private final Path certificate;
  private final Path key;
  private final @Nullable Secret keyPassword;
  private final @Nullable Path clientCa;
  private final ScheduledExecutorService watcher =
      Executors.newSingleThreadScheduledExecutor(new DefaultThreadFactory("redwire-tls", true));
  private volatile SslContext context;
  private List<String> seen;

  /** With a client CA, clients may present a certificate that it signed. */
  public ServerTls(
      Path certificate, Path key, @Nullable Secret keyPassword, @Nullable Path clientCa)
      throws IOException {
    this.certificate = certificate;
    this.key = key;
    this.keyPassword = keyPassword;
    this.clientCa = clientCa;
    seen = fingerprints();
    context = load();
    watcher.scheduleWithFixedDelay(this::reload, POLL.toMillis(), POLL.toMillis(), MILLISECONDS);
  }

  public SslHandler newHandler(Channel channel) {
    SslHandler handler = context.newHandler(channel.alloc());
    // The connection has one deadline for all of its handshakes.
    handler.setHandshakeTimeoutMillis(0);
    handler.setCloseNotifyFlushTimeoutMillis(250);
    return handler;
  }

  @Override
  public void close() {
    watcher.shutdownNow();
  }

  /** Goes by content, since a mounted secret is swapped by a link and may keep its time stamp. */
  private List<String> fingerprints() {
    List<String> prints = new ArrayList<>();
    for (Path file : Stream.of(certificate, key, clientCa).filter(Objects::nonNull).toList()) {
      try (InputStream in = Files.newInputStream(file)) {
        prints.add(Sha256.text(Sha256.digest(in.readNBytes(1024 * 1024))));
      } catch (IOException e) {
        prints.add("unreadable");
      }
    }
    return prints;
  }

  private void reload() {
    List<String> now = fingerprints();
    if (!now.equals(seen)) {
      seen = now;
      try {
        context = load();
        LOG.info("The TLS files changed and were loaded.");
      } catch (IOException | RuntimeException e) {
        LOG.warn("The TLS files changed, but the old ones stay in use. {}", e.getMessage());
      }
    }
  }

  private SslContext load() throws IOException {
    List<X509Certificate> chain = Pem.certificates(certificate);
    PrivateKey privateKey = Pem.privateKey(key, keyPassword);
    // A renewal writes two files, and between the writes they do not match.
    if (!Pem.belongTogether(privateKey, chain.get(0))) {
      throw new IOException(
          "The key in " + key + " is not that of the first certificate in " + certificate + ".");
    }
    SslContextBuilder builder =
        SslContextBuilder.forServer(privateKey, chain)
            .sslProvider(SslProvider.JDK)
            .protocols("TLSv1.3", "TLSv1.2")
            .applicationProtocolConfig(
                new ApplicationProtocolConfig(
                    ApplicationProtocolConfig.Protocol.ALPN,
                    ApplicationProtocolConfig.SelectorFailureBehavior.FATAL_ALERT,
                    ApplicationProtocolConfig.SelectedListenerFailureBehavior.FATAL_ALERT,
                    "redwire/1"));
    if (clientCa != null) {
      builder.trustManager(Pem.certificates(clientCa)).clientAuth(ClientAuth.OPTIONAL);
    }
    return builder.build();
  }
}

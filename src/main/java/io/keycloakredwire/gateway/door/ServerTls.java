package io.keycloakredwire.gateway.door;

import io.keycloakredwire.io.Periodic;
import io.keycloakredwire.io.WatchedFiles;
import io.keycloakredwire.protocol.Secret;
import io.netty.channel.Channel;
import io.netty.handler.ssl.ApplicationProtocolConfig;
import io.netty.handler.ssl.ClientAuth;
import io.netty.handler.ssl.SslContext;
import io.netty.handler.ssl.SslContextBuilder;
import io.netty.handler.ssl.SslHandler;
import io.netty.handler.ssl.SslProvider;
import io.netty.util.concurrent.DefaultThreadFactory;
import java.io.IOException;
import java.nio.file.Path;
import java.security.PrivateKey;
import java.security.cert.X509Certificate;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.function.Supplier;
import javax.net.ssl.SSLPeerUnverifiedException;
import org.jspecify.annotations.Nullable;

/** The gateway's TLS context, built anew whenever one of its files changes. */
public final class ServerTls implements AutoCloseable {
  private static final Duration POLL = Duration.ofSeconds(1);

  private final List<String> protocols;
  private final ScheduledExecutorService watcher =
      Executors.newSingleThreadScheduledExecutor(new DefaultThreadFactory("redwire-tls", true));
  private volatile SslContext context;

  /**
   * What the files hold. With authorities, clients may present a certificate that one of them
   * signed.
   */
  public record Keys(
      PrivateKey key, List<X509Certificate> chain, List<X509Certificate> clientAuthorities) {}

  /** Reads the files. */
  public interface Loader {
    Keys load(@Nullable Secret keyPassword) throws IOException;
  }

  /** The password may change along with the key. */
  public ServerTls(
      List<Path> files, Supplier<Optional<Secret>> keyPassword, Loader loader, boolean servesHttp)
      throws IOException {
    protocols = servesHttp ? List.of("redwire/1", "http/1.1") : List.of("redwire/1");
    WatchedFiles<SslContext> watched =
        new WatchedFiles<>(
            files, keyPassword, () -> build(loader.load(keyPassword.get().orElse(null))));
    context = watched.get();
    // On a thread of its own, so that no event loop waits for a disk.
    Periodic.every(POLL, watcher, "The look at the TLS files", () -> context = watched.get());
  }

  public SslHandler newHandler(Channel channel) {
    SslHandler handler = context.newHandler(channel.alloc());
    // The connection has one deadline for all of its handshakes.
    handler.setHandshakeTimeoutMillis(0);
    handler.setCloseNotifyFlushTimeoutMillis(250);
    return handler;
  }

  SslContext context() {
    return context;
  }

  /** The certificate that the client has proved, if the channel has TLS and it gave one. */
  public static Optional<X509Certificate> clientCertificate(Channel channel) {
    SslHandler tls = channel.pipeline().get(SslHandler.class);
    try {
      return tls != null
              && tls.engine().getSession().getPeerCertificates()[0] instanceof X509Certificate c
          ? Optional.of(c)
          : Optional.empty();
    } catch (SSLPeerUnverifiedException e) {
      return Optional.empty();
    }
  }

  @Override
  public void close() {
    watcher.shutdownNow();
  }

  private SslContext build(Keys keys) throws IOException {
    SslContextBuilder builder =
        SslContextBuilder.forServer(keys.key, keys.chain)
            .sslProvider(SslProvider.JDK)
            .protocols("TLSv1.3", "TLSv1.2")
            .applicationProtocolConfig(
                new ApplicationProtocolConfig(
                    ApplicationProtocolConfig.Protocol.ALPN,
                    ApplicationProtocolConfig.SelectorFailureBehavior.FATAL_ALERT,
                    ApplicationProtocolConfig.SelectedListenerFailureBehavior.FATAL_ALERT,
                    protocols));
    if (!keys.clientAuthorities.isEmpty()) {
      builder.trustManager(keys.clientAuthorities).clientAuth(ClientAuth.OPTIONAL);
    }
    return builder.build();
  }
}

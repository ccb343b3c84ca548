package io.keycloakredwire.cli.operator;

import io.keycloakredwire.client.Pem;
import io.keycloakredwire.gateway.door.ServerTls;
import io.keycloakredwire.protocol.Secret;
import java.io.IOException;
import java.nio.file.Path;
import java.security.PrivateKey;
import java.security.cert.X509Certificate;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The files of {@code --tls-cert}, {@code --tls-key} and {@code --client-ca}. */
public record TlsFiles(Path certificate, Path key, @Nullable Path clientCa) {
  public ServerTls serve(Supplier<Optional<Secret>> keyPassword, boolean servesHttp)
      throws IOException {
    List<Path> files = Stream.of(certificate, key, clientCa).filter(Objects::nonNull).toList();
    return new ServerTls(files, keyPassword, this::load, servesHttp);
  }

  private ServerTls.Keys load(@Nullable Secret password) throws IOException {
    PrivateKey privateKey = Pem.privateKey(key, password);
    List<X509Certificate> chain = Pem.chain(privateKey, certificate, password);
    // A renewal writes two files, and between the writes they do not match.
    if (chain.isEmpty()) {
      throw new IOException(
          "The key in %s is not that of the first certificate in %s, nor of another."
              .formatted(key, certificate));
    }
    return new ServerTls.Keys(
        privateKey, chain, clientCa == null ? List.of() : Pem.certificates(clientCa));
  }
}

package io.keycloakredwire.client;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.keycloakredwire.protocol.Internal;
import java.io.Closeable;
import java.io.IOException;
import java.net.ConnectException;
import java.net.InetSocketAddress;
import java.net.StandardProtocolFamily;
import java.net.UnixDomainSocketAddress;
import java.nio.channels.ServerSocketChannel;
import java.nio.channels.SocketChannel;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.security.SecureRandom;
import org.jspecify.annotations.Nullable;

/** A loopback port, or a Unix socket that only its owner can open. */
@Internal
public final class LocalListener implements Closeable {
  /** With the 10 bytes that {@link #bindPrivately} may add, this fits macOS's limit too. */
  private static final int MAX_PATH_BYTES = 90;

  private static final int TYPE_BITS = 0xF000;
  private static final int SOCKET_TYPE = 0xC000;

  private final ServerSocketChannel server;
  private final String url;
  private @Nullable Path file;

  private LocalListener(ServerSocketChannel server, String url, @Nullable Path file) {
    this.server = server;
    this.url = url;
    this.file = file;
  }

  /** Port 0 takes any free port. */
  public static LocalListener onPort(InetSocketAddress address) throws IOException {
    if (address.isUnresolved() || !address.getAddress().isLoopbackAddress()) {
      throw new IOException(
          "The proxy listens only on loopback, and " + address.getHostString() + " is not.");
    }
    String host = address.getAddress().getHostAddress();
    ServerSocketChannel server = ServerSocketChannel.open();
    try {
      server.bind(address, LocalProxy.MAX_CONNECTIONS);
    } catch (IOException e) {
      server.close();
      throw new IOException(
          "The proxy cannot listen on port %s of %s: %s. Choose another with --listen."
              .formatted(address.getPort(), host, e.getMessage()),
          e);
    }
    Endpoint bound =
        new Endpoint(
            host.contains(":") ? "::1" : host, server.socket().getLocalPort(), false, null);
    return new LocalListener(server, bound.toString(), null);
  }

  /** A socket that a proxy left behind is replaced. Anything else at the path is left alone. */
  public static LocalListener onSocket(Path path) throws IOException {
    Path file = path.toAbsolutePath();
    if (!file.getFileSystem().supportedFileAttributeViews().contains("unix")) {
      throw new IOException("This system cannot keep a socket private. Use --listen.");
    }
    Path parent = file.getParent();
    if (parent == null || !Files.isDirectory(parent) || !Files.isWritable(parent)) {
      throw new IOException(file + " is not in a folder that you can write to.");
    }
    UnixDomainSocketAddress address = UnixDomainSocketAddress.of(file);
    if (file.toString().getBytes(UTF_8).length > MAX_PATH_BYTES) {
      throw new IOException(
          "A socket's path may have at most " + MAX_PATH_BYTES + " bytes. Choose a shorter one.");
    }
    removeIfStale(address);
    ServerSocketChannel server = ServerSocketChannel.open(StandardProtocolFamily.UNIX);
    try {
      bindPrivately(server, file);
    } catch (IOException e) {
      server.close();
      throw new IOException("The proxy cannot listen on " + file + ": " + e.getMessage() + ".", e);
    }
    return new LocalListener(server, "unix://" + file, file);
  }

  /** A socket is born with the umask's mode, so it is made where nobody else can reach it. */
  private static void bindPrivately(ServerSocketChannel server, Path file) throws IOException {
    Path folder = file.resolveSibling(".%08x".formatted(new SecureRandom().nextInt()));
    Files.createDirectory(
        folder, PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rwx------")));
    Path draft = folder.resolve("s");
    try {
      server.bind(UnixDomainSocketAddress.of(draft), LocalProxy.MAX_CONNECTIONS);
      Files.setPosixFilePermissions(draft, PosixFilePermissions.fromString("rw-------"));
      Files.move(draft, file);
    } finally {
      Files.deleteIfExists(draft);
      Files.delete(folder);
    }
  }

  private static void removeIfStale(UnixDomainSocketAddress address) throws IOException {
    Path file = address.getPath();
    if (!Files.exists(file, LinkOption.NOFOLLOW_LINKS)) {
      return;
    }
    int mode = (Integer) Files.getAttribute(file, "unix:mode", LinkOption.NOFOLLOW_LINKS);
    if ((mode & TYPE_BITS) != SOCKET_TYPE) {
      throw new IOException(file + " exists and is no socket. Choose another path.");
    }
    try (SocketChannel probe = SocketChannel.open(StandardProtocolFamily.UNIX)) {
      probe.configureBlocking(false);
      probe.connect(address);
    } catch (ConnectException nobodyListens) {
      Files.delete(file);
      return;
    } catch (IOException e) {
      throw new IOException(file + " is in use: " + e.getMessage() + ". Choose another path.", e);
    }
    throw new IOException("Another program listens on " + file + ". Choose another path.");
  }

  /** Where clients connect: {@code red://HOST:PORT} or {@code unix://PATH}. */
  public String url() {
    return url;
  }

  SocketChannel accept() throws IOException {
    return server.accept();
  }

  @Override
  public synchronized void close() throws IOException {
    try (server) {
      if (file != null) {
        Files.deleteIfExists(file);
        // The path may be another proxy's by the next call.
        file = null;
      }
    }
  }
}

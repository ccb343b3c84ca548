package io.keycloakredwire.keycloak.internals;

import io.keycloakredwire.keycloak.server.KeycloakRelease;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.http.HttpServerRequest;
import jakarta.ws.rs.HttpMethod;
import jakarta.ws.rs.container.ContainerRequestContext;
import jakarta.ws.rs.container.ContainerRequestFilter;
import jakarta.ws.rs.container.PreMatching;
import jakarta.ws.rs.core.Context;
import jakarta.ws.rs.core.MediaType;
import jakarta.ws.rs.ext.Provider;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Takes a handshake step's body in on the I/O thread, as it arrives.
 *
 * <p>Keycloak's own stream goes back to that thread for the bytes and again for the end, and sleeps
 * each time, which costs a fifth of a handshake. Only a filter runs early enough to avoid that. It
 * leaves every other request alone, and every body but small JSON of known length.
 */
@Provider
@PreMatching
public class HandshakeBodyFilter implements ContainerRequestFilter {
  private static final Pattern ROUTE = Pattern.compile("/realms/[^/]+/redwire/handshake");

  /** Also the most that this holds for someone without a token. */
  private static final int MAX_BYTES = 16 * 1024;

  private static final long MAX_WAIT_SECONDS = 10;

  @Context @Nullable HttpServerRequest http;

  @Override
  public void filter(ContainerRequestContext request) {
    if (http != null
        && request.getMethod().equals(HttpMethod.POST)
        && ROUTE.matcher(request.getUriInfo().getPath()).matches()
        && KeycloakRelease.isServed()
        && isSmallJson(http)) {
      request.setEntityStream(
          new PendingBody(http.body().toCompletionStage().toCompletableFuture()));
      http.resume();
    }
  }

  private static boolean isSmallJson(HttpServerRequest request) {
    String type = request.getHeader("Content-Type");
    if (type == null
        || !type.startsWith(MediaType.APPLICATION_JSON)
        || request.getHeader("Transfer-Encoding") != null
        || request.getHeader("Expect") != null
        || request.isEnded()) {
      return false;
    }
    try {
      int bytes = Integer.parseInt(request.getHeader("Content-Length"));
      return bytes > 0 && bytes <= MAX_BYTES;
    } catch (NumberFormatException unknown) {
      return false;
    }
  }

  /** The first read waits for the whole body, which has usually come by then. */
  private static final class PendingBody extends InputStream {
    private final Future<Buffer> body;
    private @Nullable InputStream bytes;

    PendingBody(Future<Buffer> body) {
      this.body = body;
    }

    @Override
    public int read() throws IOException {
      return arrived().read();
    }

    @Override
    public int read(byte[] into, int offset, int length) throws IOException {
      return arrived().read(into, offset, length);
    }

    @Override
    public byte[] readNBytes(int limit) throws IOException {
      InputStream all = arrived();
      // Asked for more than there is, the JDK would allocate 8 KiB first.
      return all.readNBytes(Math.min(limit, all.available()));
    }

    private InputStream arrived() throws IOException {
      try {
        if (bytes == null) {
          bytes = new ByteArrayInputStream(body.get(MAX_WAIT_SECONDS, TimeUnit.SECONDS).getBytes());
        }
        return bytes;
      } catch (InterruptedException e) {
        Thread.currentThread().interrupt();
        throw new IOException(e);
      } catch (ExecutionException | TimeoutException e) {
        throw new IOException(e);
      }
    }
  }
}

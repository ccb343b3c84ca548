package io.keycloakredwire.keycloak.http;

import io.vertx.core.buffer.Buffer;
import io.vertx.core.http.HttpServerRequest;
import jakarta.ws.rs.core.MediaType;
import java.io.ByteArrayInputStream;
import java.io.InputStream;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import org.jboss.resteasy.reactive.server.spi.ServerRequestContext;
import org.jspecify.annotations.Nullable;

/**
 * A request's body, fetched while the caller is being checked.
 *
 * <p>The ordinary stream asks the I/O thread for the bytes and then again for the end, and sleeps
 * for each. That costs a fifth of a handshake. So a small JSON body of known length is asked for
 * once, and any other is left to the stream.
 */
public final class EarlyBody {
  /** Also the most that someone without a token can make us hold. */
  private static final int MAX_BYTES = 16 * 1024;

  private static final long MAX_WAIT_SECONDS = 10;

  private final ServerRequestContext rest;
  private final @Nullable Future<Buffer> coming;

  public EarlyBody(HttpServerRequest request, ServerRequestContext rest) {
    this.rest = rest;
    if (isSmallJson(request)) {
      coming = request.body().toCompletionStage().toCompletableFuture();
      request.resume();
    } else {
      coming = null;
    }
  }

  /** Call this once. Reading the stream may still wait. */
  public InputStream open() {
    if (coming == null) {
      return rest.getInputStream();
    }
    try {
      return new ByteArrayInputStream(coming.get(MAX_WAIT_SECONDS, TimeUnit.SECONDS).getBytes());
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw JsonHttp.unreadable();
    } catch (ExecutionException | TimeoutException e) {
      throw JsonHttp.unreadable();
    }
  }

  private static boolean isSmallJson(HttpServerRequest request) {
    String type = request.getHeader("Content-Type");
    String length = request.getHeader("Content-Length");
    if (type == null
        || !type.startsWith(MediaType.APPLICATION_JSON)
        || request.getHeader("Transfer-Encoding") != null
        || request.getHeader("Expect") != null
        || request.isEnded()) {
      return false;
    }
    try {
      int bytes = Integer.parseInt(length);
      return bytes > 0 && bytes <= MAX_BYTES;
    } catch (NumberFormatException unknown) {
      return false;
    }
  }
}

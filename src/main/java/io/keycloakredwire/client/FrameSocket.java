package io.keycloakredwire.client;

import io.keycloakredwire.io.Deadline;
import io.keycloakredwire.io.NetworkFault;
import io.keycloakredwire.protocol.Frame;
import io.keycloakredwire.protocol.FrameKind;
import io.keycloakredwire.protocol.MalformedException;
import java.io.BufferedInputStream;
import java.io.Closeable;
import java.io.DataInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.Socket;
import java.net.SocketTimeoutException;
import java.time.Duration;
import javax.net.ssl.SSLException;

/** One request and its answer at a time, over a socket that is closed when an answer is late. */
final class FrameSocket implements Closeable {
  private final Socket socket;
  private final Socket tcp;
  private final Endpoint endpoint;
  private final DataInputStream in;
  private long correlationId;

  /** The socket is {@code tcp} itself, or TLS on top of it. */
  FrameSocket(Socket socket, Socket tcp, Endpoint endpoint) throws IOException {
    this.socket = socket;
    this.tcp = tcp;
    this.endpoint = endpoint;
    in = new DataInputStream(new BufferedInputStream(socket.getInputStream()));
  }

  long nextId() {
    return ++correlationId;
  }

  /** The answer, which must come whole within the time. After a failure the stream is closed. */
  Frame exchange(Frame request, int maxLength, Duration limit) throws IOException {
    try {
      return new Deadline(limit).within(tcp, () -> send(request, maxLength));
    } catch (IOException e) {
      if (e.getCause() instanceof MalformedException wrong) {
        throw broken(wrong);
      }
      if (e instanceof SocketTimeoutException) {
        throw new IOException(endpoint + " did not answer within " + limit.toSeconds() + " s.", e);
      }
      if (e instanceof SSLException) {
        throw NetworkFault.of(endpoint.toString(), e);
      }
      boolean mayWantTls = request.kind() == FrameKind.HELLO && !endpoint.tls();
      throw new IOException(
          endpoint
              + " closed the connection."
              + (mayWantTls ? " If it speaks TLS, use reds://." : ""),
          e);
    }
  }

  private Frame send(Frame request, int maxLength) throws IOException {
    OutputStream out = socket.getOutputStream();
    if (request.kind() == FrameKind.HELLO) {
      out.write(Frame.preamble());
    }
    out.write(request.encode());
    try {
      Frame answer = Frame.read(in, maxLength);
      if (answer.header().flags() != 0) {
        throw new MalformedException("it compressed or split a frame without being asked");
      }
      return answer;
    } catch (MalformedException e) {
      throw new IOException(e);
    }
  }

  /** Ends the connection to a server that broke the protocol, and says so. */
  IOException broken(MalformedException cause) {
    abort();
    return new IOException(
        endpoint
            + " does not speak RedWire: "
            + cause.getMessage()
            + ". Check the port, and red:// against reds://.",
        cause);
  }

  /** What the server sends after the last answer, for a caller that relays it. */
  InputStream input() {
    return in;
  }

  Socket socket() {
    return socket;
  }

  boolean isOpen() {
    return !tcp.isClosed();
  }

  @Override
  public void close() throws IOException {
    try (tcp) {
      socket.close();
    }
  }

  void abort() {
    Deadline.abort(tcp);
  }
}

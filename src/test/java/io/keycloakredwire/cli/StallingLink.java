package io.keycloakredwire.cli;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.concurrent.Callable;
import java.util.concurrent.FutureTask;

/** A way to a gateway on which one statement never arrives, so that its sender keeps waiting. */
final class StallingLink implements AutoCloseable {
  private final ServerSocket listener = new ServerSocket(0, 8, InetAddress.getLoopbackAddress());
  private final String mark;
  private volatile boolean stalled;

  /** It holds back the end of the statement that has the mark in it. */
  StallingLink(int gatewayPort, String mark) throws IOException {
    this.mark = mark;
    inBackground(
        () -> {
          while (true) {
            Socket client = listener.accept();
            Socket gateway = new Socket(listener.getInetAddress(), gatewayPort);
            inBackground(() -> gateway.getInputStream().transferTo(client.getOutputStream()));
            inBackground(() -> forward(client, gateway));
          }
        });
  }

  int port() {
    return listener.getLocalPort();
  }

  boolean hasStalled() {
    return stalled;
  }

  private Void forward(Socket client, Socket gateway) throws IOException {
    try (client;
        gateway) {
      StringBuilder sent = new StringBuilder();
      byte[] bytes = new byte[8192];
      for (int count; (count = client.getInputStream().read(bytes)) >= 0; ) {
        if (sent.append(new String(bytes, 0, count, ISO_8859_1)).indexOf(mark) < 0) {
          gateway.getOutputStream().write(bytes, 0, count);
        } else {
          stalled = true;
        }
      }
    }
    return null;
  }

  private static void inBackground(Callable<?> work) {
    Thread thread = new Thread(new FutureTask<>(work));
    thread.setDaemon(true);
    thread.start();
  }

  @Override
  public void close() throws IOException {
    listener.close();
  }
}

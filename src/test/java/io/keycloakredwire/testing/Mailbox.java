package io.keycloakredwire.testing;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.concurrent.TimeUnit.SECONDS;

import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.io.PrintStream;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.Map;
import java.util.concurrent.FutureTask;
import java.util.regex.Pattern;

/** An SMTP server on loopback that takes one mail. */
public final class Mailbox implements AutoCloseable {
  private final ServerSocket server =
      Unchecked.get(() -> new ServerSocket(0, 1, InetAddress.getLoopbackAddress()));
  private final FutureTask<String> mail = new FutureTask<>(this::receive);

  public Mailbox() {
    new Thread(mail).start();
  }

  /** The realm's {@code smtpServer} for it. */
  public Map<String, String> settings() {
    return Map.of(
        "host", "127.0.0.1", "port", "" + server.getLocalPort(), "from", "sso@example.test");
  }

  /** Waits for the mail, and returns it with its headers. */
  public String text() {
    // A long line comes as quoted-printable.
    return Unchecked.get(() -> mail.get(60, SECONDS)).replace("=\n", "").replace("=3D", "=");
  }

  /** Waits for the mail, and returns its first link. */
  public String link() {
    return Pattern.compile("http://\\S+")
        .matcher(text())
        .results()
        .findFirst()
        .orElseThrow()
        .group();
  }

  private String receive() throws IOException {
    try (Socket socket = server.accept()) {
      BufferedReader in = new BufferedReader(new InputStreamReader(socket.getInputStream(), UTF_8));
      PrintStream out = new PrintStream(socket.getOutputStream(), true, UTF_8);
      StringBuilder text = new StringBuilder();
      out.print("220 ready\r\n");
      for (String line = in.readLine(); !line.equals("QUIT"); line = in.readLine()) {
        if (line.equals("DATA")) {
          out.print("354 go on\r\n");
          in.lines().takeWhile(l -> !l.equals(".")).forEach(l -> text.append(l).append('\n'));
        }
        out.print("250 ok\r\n");
      }
      out.print("221 bye\r\n");
      return text.toString();
    }
  }

  @Override
  public void close() {
    Unchecked.run(server::close);
  }
}

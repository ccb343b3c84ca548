package io.keycloakredwire.testing;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;

/** HAProxy in TCP mode on a free port, before one server on loopback. */
public final class Haproxy implements AutoCloseable {
  private static final String CONFIGURATION =
      """
      listen db
        mode tcp
        bind 127.0.0.1:%d
        timeout connect 5s
        timeout client 1m
        timeout server 1m
        server target 127.0.0.1:%d %s
      """;

  private final int port = Child.freePort();
  private final Child child;

  public Haproxy(int target, String serverOptions) throws IOException {
    Path file = Child.folder("haproxy").resolve("haproxy.cfg");
    Files.writeString(file, CONFIGURATION.formatted(port, target, serverOptions));
    child = Child.start(Map.of(), Prerequisite.program("haproxy", "/usr/sbin"), "-f", file);
    child.until(
        () -> {
          Wire.to(port).close();
          return true;
        });
  }

  public int port() {
    return port;
  }

  public Child child() {
    return child;
  }

  @Override
  public void close() {
    child.kill();
  }
}

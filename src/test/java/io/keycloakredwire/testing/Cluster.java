package io.keycloakredwire.testing;

import java.io.IOException;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Stream;

/** Two Keycloak nodes that share a PostgreSQL database, behind HAProxy, all on loopback. */
public final class Cluster implements AutoCloseable {
  private static final String BALANCER =
      """
      defaults
        mode http
        timeout connect 5s
        timeout client 3m
        timeout server 3m
        retries 3
        option redispatch 1
      listen keycloak
        bind 127.0.0.1:%d
        balance roundrobin
        option httpchk GET /realms/master
        timeout check 20s
        server first %s check inter 500ms fall 2 rise 1
        server second %s check inter 500ms fall 2 rise 1
      """;

  private final Path haproxy = Prerequisite.program("haproxy", "/usr/sbin");
  private final int port = Child.freePort();
  private final Postgres postgres = Postgres.start();
  private final List<Distribution> nodes = List.of(node(), node());
  private final Keycloak[] running = new Keycloak[2];
  private Child balancer;

  /** One node after the other, so that the second finds the first and no merge is needed. */
  public void start() throws IOException {
    restart(0);
    restart(1);
    String config = BALANCER.formatted(port, address(0), address(1));
    Path file = Files.writeString(Child.folder("haproxy").resolve("haproxy.cfg"), config);
    balancer = Child.start(Map.of(), haproxy, "-db", "-f", file);
    balancer.until(() -> Http.get(url() + "/realms/master").status() == 200);
  }

  /** The balancer's address, which is also the one that both nodes put into tokens. */
  public String url() {
    return "http://127.0.0.1:" + port;
  }

  public Keycloak node(int index) {
    return running[index];
  }

  /** SIGKILL. */
  public void kill(int index) {
    nodes.get(index).child().kill();
  }

  public void restart(int index) {
    running[index] = nodes.get(index).start();
  }

  @Override
  public void close() {
    Stream.concat(Stream.of(balancer), nodes.stream().map(Distribution::child))
        .filter(Objects::nonNull)
        .forEach(Child::kill);
    postgres.close();
  }

  private String address(int index) {
    return URI.create(nodes.get(index).url()).getAuthority();
  }

  private Distribution node() {
    return postgres
        .serve(new Distribution(Distribution.NEWEST, Child.freePort()), "keycloak")
        .with("KC_HOSTNAME", url())
        .with("KC_CACHE", "ispn")
        .with("KC_CACHE_EMBEDDED_NETWORK_BIND_ADDRESS", "127.0.0.1")
        .with("KC_CACHE_EMBEDDED_NETWORK_BIND_PORT", Child.freePort())
        // Failure detection listens 50000 ports higher by default, which here would be no port.
        .with("JAVA_TOOL_OPTIONS", "-Djgroups.fd.port-offset=100");
  }
}

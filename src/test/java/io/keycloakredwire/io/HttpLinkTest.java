package io.keycloakredwire.io;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.keycloakredwire.client.Pem;
import io.keycloakredwire.client.Tls;
import io.keycloakredwire.protocol.BaseUrl;
import io.keycloakredwire.testing.CannedServer;
import io.keycloakredwire.testing.Openssl;
import io.keycloakredwire.testing.Unchecked;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.net.SocketAddress;
import java.net.SocketTimeoutException;
import java.net.URI;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Base64;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;
import java.util.stream.Stream;
import javax.net.ssl.SSLContext;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Names, addresses and proxies as people have them. Every name here stands for loopback. */
class HttpLinkTest {
  private static final Duration LONG = Duration.ofSeconds(30);
  private static SSLContext serving;
  private static SSLContext trusting;

  @BeforeAll
  static void certify() throws IOException {
    Openssl openssl = new Openssl();
    openssl.run(
        "req -x509 -CA ca.crt -CAkey ca.key -key ca.key -subj /CN=wrong_1 -out sso.crt -addext"
            + " 'subjectAltName=DNS:app_sso_1,DNS:sso.ns.svc,DNS:sso.1st,DNS:*.my_ns.test'");
    serving = Tls.presenting(openssl.file("sso.crt"), openssl.file("ca.key"), null, null);
    trusting = Pem.trusting(openssl.file("ca.crt"));
  }

  private static Dialer dialer(String... addresses) {
    return new Dialer(
        host ->
            Stream.of(addresses)
                .map(address -> Unchecked.get(() -> InetAddress.getByName(address)))
                .toArray(InetAddress[]::new));
  }

  private static HttpLink link(Map<String, String> variables, Duration limit, String... addresses) {
    return new HttpLink(dialer(addresses), new ProxySettings(variables), () -> trusting, limit, 99);
  }

  private static HttpLink direct() {
    return link(Map.of(), LONG, "127.0.0.1");
  }

  private static int post(HttpLink link, String url) throws Exception {
    return link.send("POST", BaseUrl.parse(url), Map.of(), new byte[1]).status();
  }

  @ParameterizedTest
  @ValueSource(strings = {"app_sso_1", "App_SSO_1", "sso.ns.svc.", "sso.1st", "a.my_ns.test"})
  void reachesTheNamesThatComposeAndKubernetesHandOut(String host) throws Exception {
    try (CannedServer server = new CannedServer(serving, 0)) {
      assertThat(post(direct(), "https://" + host + ":" + server.port())).isEqualTo(200);
      assertThat(server.requests.get(0).headers().getFirst("Host"))
          .isEqualTo(host + ":" + server.port());
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"app_sso_2", "wrong_1", "a.b.my_ns.test", "my_ns.test", "other.test."})
  void aCertificateMustStillNameTheHost(String host) {
    try (CannedServer server = new CannedServer(serving, 0)) {
      assertThatThrownBy(() -> post(direct(), "https://" + host + ":" + server.port()))
          .hasMessageContaining("its certificate is not trusted");
      assertThat(server.requests).isEmpty();
    }
  }

  @Test
  void goesOnToTheAddressThatListens() throws Exception {
    try (CannedServer server = new CannedServer()) {
      HttpLink link = link(Map.of(), LONG, "127.0.0.2", "::1", "127.0.0.1");
      assertThat(post(link, "http://sso.test:" + server.port())).isEqualTo(200);
    }
  }

  @Test
  void aSilentAddressGetsItsShareOfTheTimeOnce() throws IOException {
    List<Integer> waits = new ArrayList<>();
    Dialer.Sockets silentAtTwo =
        () ->
            new Socket() {
              @Override
              public void connect(SocketAddress to, int millis) throws IOException {
                if (to.toString().contains("127.0.0.2")) {
                  waits.add(millis);
                  throw new SocketTimeoutException();
                }
                super.connect(to, millis);
              }
            };
    Dialer dialer = dialer("127.0.0.2", "127.0.0.1");
    try (CannedServer server = new CannedServer()) {
      dialer.connect("sso.test", server.port(), LONG, silentAtTwo).close();
      dialer.connect("sso.test", server.port(), LONG, silentAtTwo).close();
    }
    assertThat(waits).containsExactly(15_000);
  }

  @Test
  void anAddressThatConnectsButFailsIsLeftForTheNext() throws Exception {
    try (CannedServer server = new CannedServer();
        ServerSocket broken =
            new ServerSocket(server.port(), 5, InetAddress.getByName("127.0.0.2"))) {
      answerOnce(broken, "SSH-2.0-secret\r\n\r\n");
      HttpLink link = link(Map.of(), Duration.ofSeconds(5), "127.0.0.2", "127.0.0.1");
      String url = "http://sso.test:" + server.port();
      assertThatThrownBy(() -> post(link, url))
          .hasMessageContaining("its answer is not HTTP")
          .hasMessageNotContaining("secret");
      assertThat(post(link, url)).isEqualTo(200);
    }
  }

  @Test
  void aConnectionThatTheServerClosedIsNotUsedAgain() throws Exception {
    HttpLink link = direct();
    try (ServerSocket server = listen()) {
      for (int i = 0; i < 2; i++) {
        Future<String> closed = answerOnce(server, "HTTP/1.1 200 OK\r\nContent-Length: 0\r\n\r\n");
        URI url = URI.create("http://sso.test:" + server.getLocalPort());
        assertThat(link.send("GET", url, Map.of(), null).status()).isEqualTo(200);
        closed.get();
      }
    }
  }

  @Test
  void aCallEndsAtItsTimeOrAnInterrupt() throws IOException {
    try (ServerSocket silent = listen()) {
      String url = "https://sso.test:" + silent.getLocalPort();
      assertThatThrownBy(() -> post(link(Map.of(), Duration.ofMillis(200), "127.0.0.1"), url))
          .hasMessageContaining("did not answer in time");

      Thread.currentThread().interrupt();
      assertThatThrownBy(() -> post(direct(), url)).isInstanceOf(InterruptedIOException.class);
      assertThat(Thread.interrupted()).isTrue();
    }
  }

  @ParameterizedTest
  @CsvSource({
    "https,407,Set HTTPS_PROXY to http://USER:PASSWORD@",
    "http,407,Set HTTP_PROXY to http://USER:PASSWORD@",
    "https,404,the proxy did not open the way (HTTP 404)",
    "https,503,the proxy did not open the way (HTTP 503)"
  })
  void aProxysRefusalIsNamedAndIsNotTheServersAnswer(String scheme, int status, String message)
      throws Exception {
    try (ServerSocket proxy = listen()) {
      Future<String> asked =
          answerOnce(proxy, "HTTP/1.1 " + status + " No\r\nContent-Length: 2\r\n\r\n{}");
      String address = "my_proxy:" + proxy.getLocalPort();
      HttpLink link = link(Map.of(scheme + "_proxy", "me:p@s%23/w@" + address), LONG, "127.0.0.1");

      assertThatThrownBy(() -> link.send("GET", URI.create(scheme + "://sso_1/"), Map.of(), null))
          .hasMessageContainingAll("through the proxy " + address, message)
          .hasMessageNotContaining("p@s");
      assertThat(asked.get())
          .startsWith(scheme.equals("https") ? "CONNECT sso_1:443 " : "GET http://sso_1/ ")
          .contains("Basic " + Base64.getEncoder().encodeToString("me:p@s#/w".getBytes(UTF_8)));
    }
  }

  @ParameterizedTest
  @CsvSource({
    "10.96.0.7,false",
    "10.112.0.7,true",
    "[fd00::7],false",
    "[fe00::7],true",
    "sso.ns.svc.,false",
    "app_sso_1,false",
    "app_sso_2,true"
  })
  void noProxyTakesAClustersNetworksAndNames(String host, boolean proxied) throws IOException {
    ProxySettings settings =
        new ProxySettings(
            Map.of("HTTPS_PROXY", "p:1", "NO_PROXY", "10.96.0.0/12,fd00::/8,.svc,app_sso_1:443"));
    assertThat(settings.select(URI.create("https://" + host)).isPresent()).isEqualTo(proxied);
  }

  private static ServerSocket listen() throws IOException {
    return new ServerSocket(0, 5, InetAddress.getLoopbackAddress());
  }

  /** Gives the request's head, once the connection is closed. */
  private static Future<String> answerOnce(ServerSocket server, String answer) {
    FutureTask<String> asked =
        new FutureTask<>(
            () -> {
              try (Socket client = server.accept()) {
                StringBuilder head = new StringBuilder();
                while (head.indexOf("\r\n\r\n") < 0 && head.length() < 4096) {
                  head.append((char) client.getInputStream().read());
                }
                client.getInputStream().skipNBytes(head.indexOf("POST") == 0 ? 1 : 0);
                client.getOutputStream().write(answer.getBytes(UTF_8));
                return head.toString();
              }
            });
    new Thread(asked).start();
    return asked;
  }
}

package io.keycloakredwire.client;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.sun.net.httpserver.HttpsConfigurator;
import com.sun.net.httpserver.HttpsServer;
import io.keycloakredwire.io.ProxySettings;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.net.URI;
import java.util.Map;
import java.util.concurrent.FutureTask;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class WebClientTest {
  private final FakeRealm server = new FakeRealm();

  @AfterEach
  void stop() {
    server.close();
  }

  @Test
  void followsNoRedirect() {
    server.serve("/moved", Map::of, "Location", server.url() + "/keys");
    assertThatThrownBy(() -> new WebClient().get(server.url() + "/moved"))
        .hasMessageContaining("Redirects are not followed");
    assertThat(server.requests).hasSize(1);
  }

  @Test
  void reusesItsConnection() throws IOException {
    WebClient web = new WebClient();
    for (int i = 0; i < 5; i++) {
      web.get(server.url() + "/keys");
    }
    assertThat(server.clientPorts).hasSize(1);
  }

  @Test
  void refusesAnEndlessAnswer() {
    server.serve("/huge", () -> "x".repeat(5 << 20));
    assertThatThrownBy(() -> new WebClient().get(server.url() + "/huge"))
        .hasMessageContaining("larger than");
  }

  @Test
  void plainHttpOffLoopbackNeedsLeaveAndThenGoesThroughTheProxy() throws IOException {
    Map<String, String> environment =
        Map.of("HTTP_PROXY", "http://me:p%40ss@127.0.0.1:" + server.port() + "/");
    String url = "http://sso.example.test/realms/fake/keys";
    assertThatThrownBy(() -> new WebClient(null, false, environment).get(url))
        .hasMessageContaining("is not encrypted");
    assertThat(new WebClient(null, true, environment).get(url).status()).isEqualTo(200);
    assertThat(server.requests).containsExactly(url + " [Basic bWU6cEBzcw==]");
  }

  @ParameterizedTest
  @CsvSource({
    "sso.example.test,true",
    "a.corp.test,false",
    "corp.test,false",
    "notcorp.test,true",
    "127.0.0.1,false"
  })
  void noProxyAndLoopbackAreDirect(String host, boolean proxied) throws IOException {
    ProxySettings settings =
        new ProxySettings(
            Map.of("https_proxy", "127.0.0.1:3128", "NO_PROXY", "other.test, .corp.test"));
    assertThat(settings.select(URI.create("https://" + host)).isPresent()).isEqualTo(proxied);
  }

  @Test
  void trustsOnlyTheCaFileAlsoThroughATunnel() throws Exception {
    TestKeys keys = TestKeys.ec("server");
    HttpsServer secure =
        HttpsServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 0);
    secure.setHttpsConfigurator(
        new HttpsConfigurator(Tls.presenting(keys.certificate(), keys.key(), null, null)));
    secure.start();
    int port = secure.getAddress().getPort();
    try (ServerSocket proxy = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      String url = "https://127.0.0.1:" + port + "/";
      assertThat(new WebClient(keys.certificate(), false).get(url).status()).isEqualTo(404);
      assertThatThrownBy(() -> new WebClient().get(url)).hasMessageContaining("--ca-file");
      assertThatThrownBy(() -> new WebClient(TestKeys.ec("other").certificate(), false).get(url))
          .hasMessageContaining("not trusted");

      FutureTask<String> asked = new FutureTask<>(() -> tunnel(proxy.accept(), port));
      new Thread(asked).start();
      WebClient web =
          new WebClient(
              keys.certificate(),
              false,
              Map.of("HTTPS_PROXY", "127.0.0.1:" + proxy.getLocalPort()));
      assertThat(web.get("https://sso.example.test/").status()).isEqualTo(404);
      assertThat(asked.get()).startsWith("CONNECT sso.example.test:443");
    } finally {
      secure.stop(0);
    }
  }

  private static String tunnel(Socket client, int port) throws IOException {
    StringBuilder head = new StringBuilder();
    while (head.indexOf("\r\n\r\n") < 0 && head.length() < 4096) {
      head.append((char) client.getInputStream().read());
    }
    client.getOutputStream().write("HTTP/1.1 200 OK\r\n\r\n".getBytes(UTF_8));
    Socket target = new Socket(InetAddress.getLoopbackAddress(), port);
    new Thread(new FutureTask<>(() -> client.getInputStream().transferTo(target.getOutputStream())))
        .start();
    new Thread(new FutureTask<>(() -> target.getInputStream().transferTo(client.getOutputStream())))
        .start();
    return head.toString();
  }
}

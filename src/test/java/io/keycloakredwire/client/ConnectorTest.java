package io.keycloakredwire.client;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.keycloakredwire.protocol.AuthMethod;
import io.keycloakredwire.protocol.AuthOk;
import io.keycloakredwire.protocol.Frame;
import io.keycloakredwire.protocol.FrameHeader;
import io.keycloakredwire.protocol.FrameKind;
import io.keycloakredwire.protocol.HelloAck;
import io.keycloakredwire.protocol.MalformedException;
import io.keycloakredwire.protocol.Role;
import io.keycloakredwire.protocol.Secret;
import java.io.DataInput;
import java.io.DataInputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.FutureTask;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.NullSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The client's handshake against servers that misbehave. */
class ConnectorTest {
  private static final Credential PASSWORD = new Credential.Password("ann", new Secret("pw"));
  private static final Credential TOKEN = new Credential.Token(new Secret("rwk_key"));

  private final List<String> received = new CopyOnWriteArrayList<>();

  /** Serves one connection. Without an iteration count it sends no SCRAM challenge. */
  private Endpoint serve(String host, AuthMethod chosen, Long iterations, String signature)
      throws IOException {
    ServerSocket listener = new ServerSocket(0, 1, InetAddress.getLoopbackAddress());
    listener.setSoTimeout(30_000);
    Callable<Void> script =
        () -> {
          try (listener;
              Socket socket = listener.accept()) {
            DataInputStream in = new DataInputStream(socket.getInputStream());
            OutputStream out = socket.getOutputStream();
            in.readShort();
            read(in);
            out.write(Frame.of(FrameKind.HELLO_ACK, 1, new HelloAck(chosen).payload()).encode());
            String first = read(in);
            if (iterations != null) {
              String challenge =
                  first.substring(first.indexOf(",r=") + 1)
                      + "srv,s=c2FsdHNhbHRzYWx0c2FsdA==,i="
                      + iterations;
              out.write(Frame.of(FrameKind.AUTH_REQUEST, 2, challenge).encode());
              read(in);
            }
            out.write(
                Frame.of(
                        FrameKind.AUTH_OK,
                        3,
                        new AuthOk("id", "ann", Role.READ, null, signature).payload())
                    .encode());
            read(in);
            return null;
          }
        };
    Thread thread = new Thread(new FutureTask<>(script));
    thread.setDaemon(true);
    thread.start();
    return new Endpoint(host, listener.getLocalPort(), false, null);
  }

  private String read(DataInput in) throws Exception {
    String text = Frame.read(in, FrameHeader.MAX_FRAME).text();
    received.add(text);
    return text;
  }

  @ParameterizedTest
  @NullSource
  @ValueSource(strings = {"", "not base64!", "AAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAA="})
  void serverMustProveThatItKnowsThePassword(String signature) throws IOException {
    Connector connector = new Connector(serve("127.0.0.1", AuthMethod.SCRAM, 4096L, signature));
    assertThatThrownBy(() -> connector.open(PASSWORD)).hasMessageContaining("did not prove");
  }

  @ParameterizedTest
  @ValueSource(longs = {0, 4095, 1_000_001, 99_999_999_999L})
  void iterationCountOutOfRangeGetsNoProof(long iterations) throws IOException {
    Connector connector = new Connector(serve("127.0.0.1", AuthMethod.SCRAM, iterations, null));
    assertThatThrownBy(() -> connector.open(PASSWORD))
        .hasMessageContaining(iterations + " SCRAM iterations");
    assertThat(received).hasSize(2);
  }

  @Test
  void serverCannotSkipScramOrPickAnotherMethod() throws IOException {
    Connector skipping = new Connector(serve("127.0.0.1", AuthMethod.SCRAM, null, null));
    assertThatThrownBy(() -> skipping.open(PASSWORD)).hasMessageContaining("out of order");
    Connector picking = new Connector(serve("127.0.0.1", AuthMethod.ANONYMOUS, null, null));
    assertThatThrownBy(() -> picking.open(PASSWORD)).hasMessageContaining("was not offered");
  }

  @Test
  void tokenLeavesLoopbackInClearOnlyWhenAllowed() throws IOException {
    // This spelling reaches the test's server, but does not count as loopback.
    Connector connector = new Connector(serve("::ffff:127.0.0.1", AuthMethod.BEARER, null, null));
    assertThatThrownBy(() -> connector.open(TOKEN)).hasMessageContaining("--allow-plaintext");
    assertThat(received).isEmpty();
    connector.allowingPlaintext(true).open(TOKEN).close();
    assertThat(received).contains("{\"token\":\"rwk_key\"}");
  }

  @ParameterizedTest
  @CsvSource({
    "red://db,db,5050,false,",
    "' REDS://acme/a+b@c.test@db.test:1/ ',db.test,1,true,acme/a+b@c.test",
    "red://acme%2Fzo%C3%AB@[::1]:65535,::1,65535,false,acme/zoë"
  })
  void readsUrlsAsPeopleTypeThem(String url, String host, int port, boolean tls, String user)
      throws MalformedException {
    assertThat(Endpoint.parse(url)).isEqualTo(new Endpoint(host, port, tls, user));
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "",
        "db:5050",
        "http://db",
        "red://",
        "red://db:0",
        "red://db:65536",
        "red://a:pw@db",
        "red://a%@db",
        "red://db/x"
      })
  void refusesOtherUrls(String url) {
    assertThatThrownBy(() -> Endpoint.parse(url)).isInstanceOf(MalformedException.class);
  }
}

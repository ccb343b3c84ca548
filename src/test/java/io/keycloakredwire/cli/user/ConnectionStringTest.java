package io.keycloakredwire.cli.user;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.keycloakredwire.client.Endpoint;
import io.keycloakredwire.protocol.MalformedException;
import io.keycloakredwire.protocol.Secret;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ConnectionStringTest {
  @ParameterizedTest
  @CsvSource({
    "reds://alice@db.test:6050, alice,,",
    "reds://acme%2Fzo%C3%AB%20b@db.test:6050, acme/zoë b,,",
    "reds://a%40b.test:pw-1_x@db.test:6050, a@b.test, pw-1_x,",
    "reds://a@b.test:p:?@+%25@db.test:6050/, a@b.test, p:?@+%,",
    "reds://alice:@db.test:6050, alice,,",
    "reds://db.test:6050?token=rwk_a.b-c,,, rwk_a.b-c",
    "reds://db.test:6050/?token=rwk_a,,, rwk_a"
  })
  void readsWhatThePageShows(String url, String user, String password, String token)
      throws MalformedException {
    assertThat(ConnectionString.parse(url + "\r\n"))
        .isEqualTo(
            new ConnectionString(
                new Endpoint("db.test", 6050, true, user),
                password == null ? null : new Secret(password),
                token == null ? null : new Secret(token)));
  }

  @ParameterizedTest
  @CsvSource({
    "red://a:hunter2@HOST:PORT, in place of HOST:PORT",
    "red://HOST:PORT?token=hunter2, in place of HOST:PORT",
    "red://a:hunter2%@db, %25",
    "red://a@db?token=hunter2, without a user",
    "red://db?token=hunter2&tls=1, only parameter",
    "red://db?token=, empty",
    "http://a:hunter2@db, expected red"
  })
  void refusesWithoutRepeatingTheSecret(String url, String why) {
    assertThatThrownBy(() -> ConnectionString.parse(url))
        .hasMessageContaining(why)
        .hasMessageNotContaining("hunter2");
  }
}

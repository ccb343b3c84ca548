package io.keycloakredwire.client;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.nimbusds.jwt.JWTClaimsSet;
import com.nimbusds.jwt.PlainJWT;
import io.keycloakredwire.protocol.Secret;
import io.keycloakredwire.testing.Child;
import io.keycloakredwire.testing.Http;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.URI;
import java.net.URLEncoder;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Date;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicReference;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.RepeatedTest;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class LoginFaultsTest {
  private final FakeRealm realm = new FakeRealm();

  @AfterEach
  void stop() {
    realm.close();
  }

  private static String parameter(URI url, String name) {
    return com.nimbusds.oauth2.sdk.util.URLUtils.parseParameters(url.getRawQuery())
        .get(name)
        .get(0);
  }

  private String answer(URI url) {
    return "code=c&state="
        + parameter(url, "state")
        + "&iss="
        + URLEncoder.encode(realm.url(), UTF_8);
  }

  private Authorization begin() throws IOException {
    return realm.client().authorize(URI.create("http://127.0.0.1/callback"), LoginOptions.DEFAULT);
  }

  private JWTClaimsSet.Builder claimsFor(URI url) {
    return realm.claims().claim("nonce", parameter(url, "nonce"));
  }

  @Test
  void soundAnswerWorksOnce() throws IOException {
    Authorization login = begin();
    realm.willIssue(FakeRealm.signed(claimsFor(login.url()), FakeRealm.KEY));
    assertThat(login.finish(answer(login.url())).accessToken().reveal()).isEqualTo("new");
    assertThatThrownBy(() -> login.finish(answer(login.url())))
        .hasMessageContaining("another login");
  }

  @ParameterizedTest
  @ValueSource(strings = {"nonce", "iss", "aud", "expired", "foreign key", "unsigned", "missing"})
  void faultyIdTokenIsRefused(String fault) throws IOException {
    Authorization login = begin();
    JWTClaimsSet.Builder claims = claimsFor(login.url());
    realm.willIssue(
        switch (fault) {
          case "expired" -> FakeRealm.signed(claims.expirationTime(new Date(1000)), FakeRealm.KEY);
          case "foreign key" -> FakeRealm.signed(claims, FakeRealm.newKey());
          case "unsigned" -> new PlainJWT(claims.build()).serialize();
          case "missing" -> null;
          default -> FakeRealm.signed(claims.claim(fault, "other"), FakeRealm.KEY);
        });
    assertThatThrownBy(() -> login.finish(answer(login.url())))
        .hasMessageStartingWith("The ID token is");
  }

  @ParameterizedTest
  @CsvSource({
    "state=,state=x,another login",
    "&iss=,&iss=x,another issuer",
    "&iss=,&other=,another issuer",
    "code=c,code=,no code"
  })
  void alteredAnswerNeverReachesTheTokenEndpoint(String from, String to, String message)
      throws IOException {
    Authorization login = begin();
    assertThatThrownBy(() -> login.finish(answer(login.url()).replace(from, to)))
        .hasMessageContaining(message);
    assertThat(realm.requests).noneMatch(request -> request.contains("/token"));
  }

  @Test
  void realmThatNamesAnotherIssuerIsRefused() {
    realm.callItself(realm.url() + "2");
    assertThatThrownBy(realm::client).hasMessageContaining("calls itself " + realm.url() + "2");
  }

  @Test
  void devicePollingKeepsTheIntervalAndSlowsDown() throws IOException {
    Stream.of("authorization_pending", "slow_down", "authorization_pending", "slow_down")
        .forEach(error -> realm.tokenAnswers.add(Map.of("error", error)));
    realm.willIssue(FakeRealm.signed(realm.claims(), FakeRealm.KEY));
    List<Long> pauses = new ArrayList<>();
    realm
        .client()
        .startDeviceLogin(LoginOptions.DEFAULT)
        .waitForTokens(Duration.ofMinutes(5), time -> pauses.add(time.toSeconds()));
    assertThat(pauses).containsExactly(7L, 7L, 12L, 12L, 17L);
  }

  @Test
  void devicePollingEndsWhenTheTimeIsUp() throws IOException {
    realm.tokenAnswers.addAll(Collections.nCopies(3, Map.of("error", "authorization_pending")));
    DeviceLogin login = realm.client().startDeviceLogin(LoginOptions.DEFAULT);
    assertThatThrownBy(() -> login.waitForTokens(Duration.ofSeconds(15), time -> {}))
        .hasMessageContaining("timed out");
    assertThat(realm.tokenAnswers).hasSize(1);
  }

  @Test
  void oldRefreshTokenIsKeptWhereNoneComesBack() throws IOException {
    realm.willIssue(null);
    Tokens renewed =
        realm
            .client()
            .refresh(
                new Tokens(new Secret("old"), new Secret("keep"), Instant.EPOCH, Instant.EPOCH));
    assertThat(renewed.accessToken().reveal()).isEqualTo("new");
    assertThat(renewed.refreshToken().reveal()).isEqualTo("keep");
    assertThat(Duration.between(renewed.renewAt(), renewed.expiresAt())).hasSeconds(30);
  }

  @Test
  void replacedPageGetsTheErrorAsText() throws IOException {
    ResultPage own =
        new ResultPage() {
          @Override
          public String success() {
            return "yes";
          }

          @Override
          public String failure(String messageHtml) {
            return "no: " + messageHtml;
          }
        };
    AtomicReference<String> shown = new AtomicReference<>();
    BrowserLogin login = new BrowserLogin(realm.client(), LoginOptions.DEFAULT).page(own);
    String error = "&error=access_denied&error_description=%3Cscript%3E";
    assertThatThrownBy(
            () ->
                login.run(
                    url ->
                        shown.set(
                            Http.get(parameter(url, "redirect_uri") + "?" + answer(url) + error)
                                .body())))
        .isInstanceOf(RefusedException.class);
    assertThat(shown.get()).startsWith("no: ").contains("&#60;script&#62;");
  }

  @RepeatedTest(25)
  void interruptedLoginFreesItsPortInALivingProcess() throws IOException {
    int port = Child.freePort();
    BrowserLogin login = new BrowserLogin(realm.client(), LoginOptions.DEFAULT).port(port);
    assertThatThrownBy(() -> login.run(url -> Thread.currentThread().interrupt()))
        .isInstanceOf(InterruptedIOException.class);
    assertThat(Thread.interrupted()).isTrue();
    new ServerSocket(port, 1, InetAddress.getLoopbackAddress()).close();
  }
}

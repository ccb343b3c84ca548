package io.keycloakredwire.keycloak;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import io.keycloakredwire.protocol.Hello;
import io.keycloakredwire.testing.DriverScram;
import io.keycloakredwire.testing.ScramAttempt;
import io.keycloakredwire.testing.TestRealm;
import io.keycloakredwire.testing.TestUser;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.Combinators;
import net.jqwik.api.EdgeCasesMode;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.Provide;
import net.jqwik.api.RandomDistribution;
import net.jqwik.api.lifecycle.BeforeContainer;
import net.jqwik.api.statistics.Statistics;

/** No sequence of steps gets AuthOk from the real realm without a valid credential. */
class StepSequenceIT {
  private static final List<String> METHODS =
      List.of("scram-sha-256", "bearer", "oauth-jwt", "mtls", "anonymous");
  private static TestRealm realm;
  private static List<TestUser> claimants;
  private static String goodToken;
  private static List<String> badTokens;
  private static ScramAttempt overheard;

  enum Act {
    HELLO,
    FIRST,
    FINAL,
    GOOD_TOKEN,
    BAD_TOKEN,
    OVERHEARD,
    ECHO,
    EMPTY
  }

  enum Via {
    LAST_STATE,
    OLDER_STATE,
    CUT_STATE,
    METHOD,
    NOTHING
  }

  record Move(Act act, Via via, int choice) {}

  /** A state that the realm gave out, with the SCRAM client and challenge behind it, if any. */
  private record Point(String state, Object handshake, TestUser user, String last) {}

  @BeforeContainer
  static void createRealm() {
    realm = TestRealm.create("methods=scram-sha-256,bearer,oauth-jwt,mtls");
    realm.update("", Map.of("accessTokenLifespan", 1800));
    TestUser alice = realm.addUser("alice", "read");
    TestUser disabled = realm.addUser("disabled", "admin");
    JsonNode login = alice.login(TestRealm.APP, "openid");
    goodToken = login.get("access_token").asText();
    badTokens =
        List.of(
            login.get("id_token").asText(),
            login.get("refresh_token").asText(),
            goodToken.substring(0, goodToken.lastIndexOf('.') + 1),
            disabled.token(),
            alice.scram().get("grant").asText(),
            realm.engineToken());
    disabled.update(Map.of("enabled", false));
    overheard = ScramAttempt.begin(alice);
    assertThat(TestRealm.outcome(overheard.finish(realm))).isEqualTo("ok");
    claimants =
        List.of(
            alice,
            new TestUser(realm, "", "alice", "a guess"),
            new TestUser(realm, "", "nobody", alice.password()),
            disabled);
  }

  /** Runs of moves in the protocol's order, so that sequences get deep, among moves in none. */
  @Provide
  Arbitrary<List<Move>> sequences() {
    Arbitrary<Integer> choices =
        Arbitraries.integers().between(0, 59).withDistribution(RandomDistribution.uniform());
    Arbitrary<List<Move>> any =
        Combinators.combine(Arbitraries.of(Act.class), Arbitraries.of(Via.class), choices)
            .as((act, via, choice) -> List.of(new Move(act, via, choice)));
    Arbitrary<List<Move>> orderly =
        choices.map(
            c ->
                List.of(
                    new Move(Act.FIRST, Via.METHOD, c / 5 * 5),
                    new Move(Act.FINAL, Via.LAST_STATE, 0)));
    Arbitrary<List<Move>> hello = choices.map(c -> List.of(new Move(Act.HELLO, Via.NOTHING, c)));
    return Arbitraries.oneOf(List.of(any, any, any, any, hello, orderly))
        .list()
        .ofMinSize(2)
        .ofMaxSize(8)
        .map(runs -> runs.stream().flatMap(List::stream).toList());
  }

  @Property(seed = "5802", tries = 200, edgeCases = EdgeCasesMode.NONE)
  void authOkNeedsAValidCredentialAndComesOnceForAHandshake(@ForAll("sequences") List<Move> moves) {
    List<Point> points = new ArrayList<>();
    points.add(new Point(overheard.state(), overheard, null, overheard.last()));
    Set<Object> finished = new HashSet<>(Set.of(overheard));
    String echo = overheard.challenge();
    for (Move move : moves) {
      int index = move.via == Via.OLDER_STATE ? move.choice % points.size() : points.size() - 1;
      Point from = points.get(index);
      boolean stateful = move.via == Via.LAST_STATE || move.via == Via.OLDER_STATE;
      Object handshake = stateful ? from.handshake : new Object();
      TestUser user = claimants.get(move.choice % claimants.size());
      DriverScram client = new DriverScram(user.name(), user.password());

      JsonNode answer = send(move, from, client, echo);

      echo = answer.get("payload").asText();
      String frame = answer.get("frame").asText();
      Statistics.collect(answer.path("cause").asText(frame));
      if (frame.equals("auth_request")) {
        points.add(new Point(answer.get("state").asText(), handshake, user, client.last(echo)));
      } else if (frame.equals("hello_ack")) {
        points.add(new Point(answer.get("state").asText(), handshake, null, from.last));
      } else if (frame.equals("auth_ok")) {
        boolean proved = move.act == Act.FINAL && stateful && claimants.get(0).equals(from.user);
        assertThat(proved || move.act == Act.GOOD_TOKEN).as("a valid credential").isTrue();
        assertThat(finished.add(handshake)).as("the handshake's first AuthOk").isTrue();
        assertThat(answer.at("/identity/username").asText()).isEqualTo("alice");
      }
    }
    Statistics.coverage(
        seen ->
            Stream.of(
                    "auth_ok", "wrong_password", "user_disabled", "replayed_state", "token_invalid")
                .forEach(outcome -> seen.check(outcome).count(count -> count > 0)));
  }

  private static JsonNode send(Move move, Point from, DriverScram client, String echo) {
    String method = METHODS.get(move.choice % METHODS.size());
    String tokens = "{\"token\":\"%1$s\",\"jwt\":\"%1$s\"}";
    String payload =
        switch (move.act) {
          case HELLO -> new Hello(List.of(1), List.of(method)).payload();
          case FIRST -> client.first();
          case FINAL -> from.last;
          case GOOD_TOKEN -> tokens.formatted(goodToken);
          case BAD_TOKEN -> tokens.formatted(badTokens.get(move.choice % badTokens.size()));
          case OVERHEARD -> overheard.last();
          case ECHO -> echo;
          case EMPTY -> "";
        };
    String frame = move.act == Act.HELLO ? "hello" : "auth_response";
    return switch (move.via) {
      case LAST_STATE, OLDER_STATE -> realm.step(frame, payload, "state", from.state);
      case CUT_STATE -> realm.step(frame, payload, "state", from.state.substring(move.choice + 1));
      case METHOD -> realm.step(frame, payload, "method", method);
      case NOTHING -> realm.step(frame, payload);
    };
  }
}

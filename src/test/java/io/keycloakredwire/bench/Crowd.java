package io.keycloakredwire.bench;

import io.keycloakredwire.testing.TestGateway;
import io.keycloakredwire.testing.TestUser;
import io.keycloakredwire.testing.Unchecked;
import io.keycloakredwire.testing.Wire;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;

/** Many open connections of many users: half of the users by SCRAM, half by a token each. */
final class Crowd implements AutoCloseable {
  private final List<UnaryOperator<Wire>> logins = new ArrayList<>();
  private final List<Wire> wires = new ArrayList<>();

  Crowd(Site site, int users) {
    List<TestUser> sample = site.sample(users);
    for (int i = 0; i < users; i++) {
      TestUser user = sample.get(i);
      String token = i % 2 == 0 ? null : user.token();
      logins.add(
          wire ->
              token == null
                  ? wire.scram(user.name(), site.databasePassword())
                  : wire.bearer(token));
    }
  }

  /** Opens this many more, going round the users. */
  void open(TestGateway gateway, int count) {
    Supplier<UnaryOperator<Wire>> login = Logins.inTurn(logins);
    Unchecked.atOnce(
            10,
            thread ->
                Stream.generate(() -> login.get().apply(gateway.connect()).accepted())
                    .limit(count / 10)
                    .toList())
        .forEach(wires::addAll);
  }

  List<Wire> wires() {
    return wires;
  }

  @Override
  public void close() {
    wires.forEach(Logins::abort);
    wires.clear();
  }
}

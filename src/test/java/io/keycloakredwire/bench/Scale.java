package io.keycloakredwire.bench;

import io.keycloakredwire.testing.TestUser;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.stream.IntStream;

/** Whether a handshake costs more in a realm ten times the size. Each has a Keycloak of its own. */
record Scale(Report report) {
  private static final int ACTIVE_USERS = 1000;
  private static final List<String> METHODS = List.of("SCRAM", "token", "API key");

  void run() throws IOException {
    try (Site small = new Site(10_000, 100);
        Site large = new Site(100_000, 1000)) {
      Map<Site, List<Contender>> contenders = new LinkedHashMap<>();
      contenders.put(small, contenders(small, "10,000"));
      contenders.put(large, contenders(large, "100,000"));
      Map<String, List<Contender.Sample>> samples = new TreeMap<>();
      for (int round = -Bench.WARM_UP_ROUNDS * 2 / 3; round < Bench.ROUNDS; round++) {
        System.err.print(round < 0 ? "w" : ".");
        for (int method = 0; method < METHODS.size(); method++) {
          for (Site site : contenders.keySet()) {
            Contender contender = contenders.get(site).get(method);
            site.realm().admin("POST", "/clear-user-cache", null).ok();
            // One pass over the users finds none of them in Keycloak's cache, and the next all.
            Contender.Sample cold = contender.measure(Duration.ofMinutes(1), ACTIVE_USERS);
            Contender.Sample warm = contender.measure(Bench.WINDOW, Integer.MAX_VALUE);
            if (round >= 0) {
              samples
                  .computeIfAbsent(contender.name().formatted("uncached"), k -> new ArrayList<>())
                  .add(cold);
              samples
                  .computeIfAbsent(contender.name().formatted("cached"), k -> new ArrayList<>())
                  .add(warm);
            }
          }
        }
      }
      report.samples(samples);
      for (String method : METHODS) {
        for (String cache : List.of("cached", "uncached")) {
          String work = method + ", " + cache;
          report.ratio(
              work + ": 100,000 ÷ 10,000 users",
              Report.values(samples.get(work + ", 100,000 users"), Contender.Sample::cpu),
              Report.values(samples.get(work + ", 10,000 users"), Contender.Sample::cpu),
              -1.2);
        }
      }
    }
  }

  private static List<Contender> contenders(Site site, String size) {
    List<TestUser> users = site.sample(ACTIVE_USERS);
    Supplier<TestUser> user = Logins.inTurn(users);
    Supplier<String> token = Logins.inTurn(users.parallelStream().map(TestUser::token).toList());
    Supplier<String> key =
        Logins.inTurn(
            users.parallelStream().map(each -> each.newKey(Map.of()).get("key").asText()).toList());
    List<Consumer<LeanHttp>> work =
        List.of(
            http -> http.scram(user.get().name(), site.databasePassword()),
            http -> http.bearer(token.get()),
            http -> http.bearer(key.get()));
    return IntStream.range(0, METHODS.size())
        .mapToObj(
            i ->
                new Contender(
                    METHODS.get(i) + ", %s, " + size + " users",
                    4,
                    Contender.with(() -> new LeanHttp(site.realm()), work.get(i)),
                    List.of(site.process())))
        .toList();
  }
}

package io.keycloakredwire.bench;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.keycloakredwire.testing.RawHttp;
import io.keycloakredwire.testing.RedDb;
import io.keycloakredwire.testing.TestGateway;
import java.io.IOException;
import java.net.URI;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import java.util.stream.IntStream;

/** {@code POST /query} through the gateway, beside the engine's own HTTP. */
final class HttpQueries {
  /** The engine answers 503 to more than a few requests at once. */
  private static final int THREADS = 4;

  private static final String SMALL = "{\"query\":\"SELECT 1\"}";
  private static final String ROW =
      "{\"query\":\"SELECT id, name FROM people WHERE id = $1\",\"params\":[7]}";

  private HttpQueries() {}

  static void run(Report report) throws IOException {
    try (Site site = new Site(100, 1);
        RedDb engine = new RedDb(RedDb.Kind.SIMPLE).start();
        TestGateway gateway = site.gateway().before(engine).options("--http").start()) {
      race(report, engine, gateway, site.sample(1).get(0).token());
    }
  }

  private static void race(Report report, RedDb engine, TestGateway gateway, String token) {
    engine.addAccount("direct", "t2", "a password", "write");
    String engineToken = engine.signIn("direct", "t2", "a password").ok().get("token").asText();
    engine.sql("CREATE TABLE people (id INT, name TEXT)");
    engine.sql(
        IntStream.range(0, 100)
            .mapToObj(id -> "INSERT INTO people (id, name) VALUES (" + id + ", 'p" + id + "')")
            .toArray(String[]::new));
    int enginePort = URI.create(engine.httpUrl()).getPort();
    List<ProcessHandle> alone = List.of(engine.child().process().toHandle());
    List<ProcessHandle> both = List.of(alone.get(0), gateway.child().process().toHandle());
    Map<String, String> bodies = new LinkedHashMap<>();
    bodies.put("POST /query, SELECT 1", SMALL);
    bodies.put("POST /query, a row by a parameter", ROW);
    List<Contender> contenders = new ArrayList<>();
    bodies.forEach(
        (work, body) -> {
          contenders.add(
              new Contender(
                  work + ", engine", THREADS, posts(enginePort, engineToken, body), alone));
          contenders.add(
              new Contender(work + ", gateway", THREADS, posts(gateway.port(), token, body), both));
        });
    Map<String, List<Contender.Sample>> samples = Contender.race(Bench.WARM_UP_ROUNDS, contenders);
    report.samples(samples);
    for (String work : bodies.keySet()) {
      report.ratio(
          work + ", rate: gateway ÷ engine",
          Report.values(samples.get(work + ", gateway"), Contender.Sample::rate),
          Report.values(samples.get(work + ", engine"), Contender.Sample::rate),
          1);
    }
  }

  private static Supplier<Contender.Worker> posts(int port, String token, String body) {
    byte[] request =
        RawHttp.request(
                "POST /query",
                body,
                "Authorization: Bearer " + token,
                "Content-Type: application/json")
            .getBytes(UTF_8);
    return Contender.with(
        () -> RawHttp.to(port),
        http -> {
          RawHttp.Answer answer = http.send(request).read();
          LeanHttp.expect(answer.body(), "\"record_count\":1,");
        });
  }
}

package io.keycloakredwire.bench;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.keycloakredwire.testing.TestGateway;
import io.keycloakredwire.testing.TestRealm;
import io.keycloakredwire.testing.TestUser;
import io.keycloakredwire.testing.Unchecked;
import io.keycloakredwire.testing.Wire;
import java.io.IOException;
import java.util.Base64;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.BiFunction;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** What one login costs, beside the ways in which databases check logins today. */
record Logins(Report report) {
  private static final int THREADS = 4;
  private static final String EMPTY = "empty realm request";
  private static final String FLOOR = "two requests that only read a user";
  private static final String PASSWORD = "password grant";
  private static final String SLOW_PASSWORD = "password grant, slow Argon2";
  private static final String INTROSPECTION = "token introspection";
  private static final String SCRAM = "SCRAM handshake";
  private static final String REMEMBERED = "remembered SCRAM login";

  /** Each waits 10 ms for its challenge, so four would leave the gateway idle. */
  private static final int POOL = 64;

  private static final String FIRST_SIGHT = "token handshake, first sight";
  private static final String HELLO = "accept, Hello and close";
  private static final String KNOWN = "reconnect with a known token";

  void run() throws IOException {
    try (Site site = new Site(10_000, 100, compileArgon2("inline"));
        Site slow = new Site(100, 1, compileArgon2("dontinline"))) {
      TestRealm realm = site.realm();
      // Keycloak lets a client introspect only the tokens that name it as their audience.
      realm.set("audience=validator", "scram.remember=true");
      String secret = "validator:" + realm.addService("validator").password();
      String basic = "Basic " + Base64.getEncoder().encodeToString(secret.getBytes(UTF_8));
      List<TestUser> users = site.sample(200);
      List<String> tokens = users.stream().map(TestUser::token).toList();
      Supplier<TestUser> user = inTurn(users);
      Supplier<String> token = inTurn(tokens);
      Supplier<String> known = inTurn(tokens.subList(0, 20));

      try (TestGateway gateway = site.gateway().start()) {
        List<ProcessHandle> keycloak = List.of(site.process());
        ProcessHandle own = gateway.child().process().toHandle();
        BiFunction<String, Consumer<LeanHttp>, Contender> atRealm =
            (name, work) ->
                new Contender(
                    name, THREADS, Contender.with(() -> new LeanHttp(realm), work), keycloak);
        String introspect = "/protocol/openid-connect/token/introspect";
        List<Contender> contenders =
            List.of(
                atRealm.apply(EMPTY, http -> LeanHttp.expect(http.get("/empty"), "{}")),
                atRealm.apply(
                    SCRAM, http -> http.scram(user.get().name(), site.databasePassword())),
                atRealm.apply(
                    INTROSPECTION,
                    http ->
                        LeanHttp.expect(
                            http.form(introspect, basic, "token=" + token.get()),
                            "\"active\":true")),
                atRealm.apply(FLOOR, http -> http.lookUpTwice(user.get().name())),
                atRealm.apply(FIRST_SIGHT, http -> http.bearer(token.get())),
                new Contender(HELLO, THREADS, () -> () -> abort(helloOnly(gateway)), List.of(own)),
                new Contender(
                    KNOWN,
                    THREADS,
                    () -> () -> abort(gateway.connect().bearer(known.get()).accepted()),
                    List.of(own, site.process())),
                new Contender(
                    REMEMBERED,
                    POOL,
                    () ->
                        () ->
                            abort(
                                gateway
                                    .connect()
                                    .scram(user.get().name(), site.databasePassword())
                                    .accepted()),
                    List.of(own, site.process())),
                passwordGrants(PASSWORD, site),
                passwordGrants(SLOW_PASSWORD, slow));
        print(Contender.race(Bench.WARM_UP_ROUNDS, contenders));
      }
    }
  }

  static <T> Supplier<T> inTurn(List<T> items) {
    AtomicInteger next = new AtomicInteger();
    return () -> items.get(next.getAndIncrement() % items.size());
  }

  /** Closes with a reset, so that thousands of connections a second do not use up the ports. */
  static void abort(Wire wire) {
    Unchecked.run(() -> wire.socket().setSoLinger(true, 0));
    wire.close();
  }

  private static Wire helloOnly(TestGateway gateway) {
    Wire wire = gateway.connect().hello("bearer");
    LeanHttp.expect(wire.text(), "\"auth\":\"bearer\"");
    return wire;
  }

  /**
   * Left alone, the JIT inlines this method in some starts of Keycloak and not in others, which
   * halves or doubles the cost of a password. So each case gets a server of its own.
   */
  private static String compileArgon2(String command) {
    return "-XX:CompileCommand=quiet -XX:CompileCommand="
        + command
        + ",org.bouncycastle.crypto.generators.Argon2BytesGenerator::quarterRound";
  }

  private static Contender passwordGrants(String name, Site site) {
    site.realm().update("", Map.of("passwordPolicy", ""));
    // With lockout on, Keycloak refuses a user's grant that follows their last too closely.
    Supplier<TestUser> user =
        inTurn(IntStream.range(0, 60).mapToObj(i -> site.addUser("argon" + i, "write")).toList());
    return new Contender(
        name,
        THREADS,
        Contender.with(() -> new LeanHttp(site.realm()), http -> passwordGrant(http, user.get())),
        List.of(site.process()));
  }

  private static void passwordGrant(LeanHttp http, TestUser user) {
    String form =
        "grant_type=password&client_id=app&username="
            + user.name()
            + "&password="
            + user.password();
    LeanHttp.expect(http.form("/protocol/openid-connect/token", null, form), "access_token");
  }

  private void print(Map<String, List<Contender.Sample>> samples) {
    Function<String, double[]> cpu =
        name -> Report.values(samples.get(name), Contender.Sample::cpu);
    report.samples(samples);
    report.ratio(PASSWORD + " ÷ " + REMEMBERED, cpu.apply(PASSWORD), cpu.apply(REMEMBERED), 250);
    report.ratio(
        "password grant ÷ SCRAM, against the last release's figure",
        cpu.apply(PASSWORD),
        cpu.apply(SCRAM),
        88);
    report.ratio("password grant ÷ SCRAM", cpu.apply(PASSWORD), cpu.apply(SCRAM), 200);
    report.ratio(SLOW_PASSWORD + " ÷ SCRAM", cpu.apply(SLOW_PASSWORD), cpu.apply(SCRAM));
    report.ratio(PASSWORD + " ÷ " + FLOOR, cpu.apply(PASSWORD), cpu.apply(FLOOR));
    report.ratio("SCRAM ÷ empty request", cpu.apply(SCRAM), cpu.apply(EMPTY), -3);
    report.ratio(FLOOR + " ÷ empty request", cpu.apply(FLOOR), cpu.apply(EMPTY));
    report.ratio(
        "introspection ÷ first sight", cpu.apply(INTROSPECTION), cpu.apply(FIRST_SIGHT), 1.3);
    report.ratio("introspection ÷ known token", cpu.apply(INTROSPECTION), cpu.apply(KNOWN), 6);
    report.ratio("known token ÷ accept, Hello and close", cpu.apply(KNOWN), cpu.apply(HELLO), -1.5);
    Map<String, Double> bars = new LinkedHashMap<>();
    Stream.of(PASSWORD, SCRAM, INTROSPECTION, FIRST_SIGHT, REMEMBERED, KNOWN)
        .forEach(name -> bars.put(name, Report.median(cpu.apply(name))));
    report.chart(bars, Set.of(SCRAM, FIRST_SIGHT, REMEMBERED, KNOWN));
  }
}

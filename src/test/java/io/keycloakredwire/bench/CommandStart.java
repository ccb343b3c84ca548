package io.keycloakredwire.bench;

import io.keycloakredwire.testing.Child;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** How long {@code redwire token} takes with a valid stored token, beside the least a JVM can. */
record CommandStart(Report report) {
  void run() throws IOException {
    Path folder = Child.folder("command");
    Path source =
        Files.writeString(
            folder.resolve("Line.java"),
            "class Line { public static void main(String[] a) { System.out.println(\"a line\"); } }");
    Child.start(Map.of(), Child.java().resolveSibling("javac"), source).succeed();
    Map<String, String> environment = new HashMap<>();
    environment.put("REDWIRE_CONFIG_DIR", folder.toString());
    environment.put("JAVA_HOME", System.getProperty("java.home"));
    try (Site site = new Site(100, 1)) {
      site.realm().set("tenant.source=realm");
      environment.put(
          "REDWIRE_CLIENT_SECRET", site.realm().addService("reports", "read").password());
      String login =
          "scripts/redwire login --client-credentials --client-id reports --store file --realm-url ";
      Child.start(environment, List.of((login + site.realm().url()).split(" "))).succeed();
    }
    Contender.Worker line =
        () ->
            LeanHttp.expect(
                Child.start(environment, Child.java(), "-cp", folder, "Line").succeed(), "a line");
    Contender.Worker token =
        () ->
            LeanHttp.expect(Child.start(environment, "scripts/redwire", "token").succeed(), "eyJ");

    Map<String, List<Contender.Sample>> samples =
        Contender.race(
            1,
            List.of(
                new Contender("a JVM that prints one line", 1, () -> line, List.of()),
                new Contender("redwire token", 1, () -> token, List.of())));
    report.samples(samples);
    report.ratio(
        "wall time: redwire token ÷ one line",
        Report.values(samples.get("redwire token"), Contender.Sample::p50),
        Report.values(samples.get("a JVM that prints one line"), Contender.Sample::p50),
        -4);
  }
}

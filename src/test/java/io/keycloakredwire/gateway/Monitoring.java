package io.keycloakredwire.gateway;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import io.keycloakredwire.testing.Http;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** The queries of the dashboard and the alert rules that ship in {@code examples/monitoring}. */
final class Monitoring {
  private static final Path FOLDER = Path.of("examples", "monitoring");
  private static final Pattern GROUPING = Pattern.compile("\\b(?:by|on) \\(([^)]*)\\)");
  private static final Pattern MATCHER = Pattern.compile("(\\w+)(?:=~|!~|!=|=)\"[^\"]*\"");

  /** A word that is no function, number, variable or operator. */
  private static final Pattern METRIC =
      Pattern.compile("(?<![\\w$.])(?!(?:and|or|unless)\\b)[a-z_]\\w*+(?!\\s*\\()");

  /** Prometheus adds these itself. */
  private static final Set<String> OF_PROMETHEUS = Set.of("job", "instance");

  private Monitoring() {}

  static List<String> queries() throws IOException {
    JsonNode dashboard = Http.JSON.readTree(FOLDER.resolve("dashboard.json").toFile());
    List<String> queries = new ArrayList<>(dashboard.findValuesAsText("expr"));
    dashboard
        .findValuesAsText("definition")
        .forEach(query -> queries.add(query.replaceFirst(", (\\w+)\\)$", ") by ($1)")));
    String alerts = Files.readString(FOLDER.resolve("alerts.yml"));
    List<String> rules =
        Pattern.compile("(?m)^ +expr: (?![>|])(.+)$")
            .matcher(alerts)
            .results()
            .map(rule -> rule.group(1))
            .toList();
    assertThat(rules).as("one line for each rule").hasSize(alerts.split("- alert:", -1).length - 1);
    queries.addAll(rules);
    return queries;
  }

  /** Each metric of the query is among the scraped lines, and each label is on one of them. */
  static void assertNamesExist(String query, List<String> scraped) {
    String bare = GROUPING.matcher(query).replaceAll("").replaceAll("\\{[^}]*}|\\[[^]]*]", "");
    List<String> metrics =
        METRIC
            .matcher(bare)
            .results()
            .map(MatchResult::group)
            .filter(name -> !name.equals("up"))
            .toList();
    assertThat(metrics).as(query).isNotEmpty();
    StringBuilder samples = new StringBuilder();
    for (String metric : metrics) {
      List<String> own =
          scraped.stream()
              .filter(line -> line.startsWith(metric + "{") || line.startsWith(metric + " "))
              .toList();
      assertThat(own).as("%s in %s", metric, query).isNotEmpty();
      samples.append(own);
    }
    Stream.concat(GROUPING.matcher(query).results(), MATCHER.matcher(query).results())
        .flatMap(found -> Stream.of(found.group(1).split(", ")))
        .filter(label -> !OF_PROMETHEUS.contains(label))
        .forEach(label -> assertThat(samples).as(query).containsPattern("[{,]" + label + "=\""));
  }
}

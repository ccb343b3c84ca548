package io.keycloakredwire.bench;

import io.keycloakredwire.testing.Distribution;
import io.keycloakredwire.testing.Unchecked;
import java.io.IOException;
import java.math.BigDecimal;
import java.math.MathContext;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.DoubleSummaryStatistics;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.function.ToDoubleFunction;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;

/** Prints results as Markdown, and keeps a copy in {@code target/bench}. */
final class Report {
  private final Path folder;

  Report(Path folder) throws IOException {
    this.folder = folder;
    Files.deleteIfExists(folder.resolve("results.md"));
    String cpu =
        Files.readAllLines(Path.of("/proc/cpuinfo")).stream()
            .filter(line -> line.startsWith("model name"))
            .findFirst()
            .orElse("")
            .replaceFirst(".*: ", "");
    line(
        "%d cores of %s, JDK %s, Keycloak %s",
        Runtime.getRuntime().availableProcessors(), cpu, Runtime.version(), Distribution.NEWEST);
  }

  Path file(String name) {
    return folder.resolve(name);
  }

  void line(String format, Object... values) {
    String text = String.format(Locale.ROOT, format + "%n", values);
    System.out.print(text);
    Unchecked.run(
        () ->
            Files.writeString(
                file("results.md"), text, StandardOpenOption.CREATE, StandardOpenOption.APPEND));
  }

  void table(String... columns) {
    line("%n| %s |%n|%s", String.join(" | ", columns), "---|".repeat(columns.length));
  }

  void samples(Map<String, List<Contender.Sample>> all) {
    table("work", "server CPU, ms (range)", "per second", "p50, ms", "p99, ms");
    all.forEach(
        (name, samples) ->
            line(
                "| %s | %s | %.0f | %.2f | %.2f |",
                name,
                spread(values(samples, Contender.Sample::cpu)),
                median(values(samples, Contender.Sample::rate)),
                median(values(samples, Contender.Sample::p50)),
                median(values(samples, Contender.Sample::p99))));
    table("ratio", "median (range)", "target", "");
  }

  /** A ratio without a target. */
  void ratio(String name, double[] above, double[] below) {
    line("| %s | %s | | |", name, spread(byRound(above, below)));
  }

  /** A negative target is an upper bound. */
  void ratio(String name, double[] above, double[] below, double target) {
    double[] ratios = byRound(above, below);
    boolean met = target < 0 ? median(ratios) <= -target : median(ratios) >= target;
    line(
        "| %s | %s | %s %s | %s |",
        name,
        spread(ratios),
        target < 0 ? "at most" : "at least",
        digits(Math.abs(target)),
        met ? "met" : "**missed**");
  }

  private static double[] byRound(double[] above, double[] below) {
    return IntStream.range(0, above.length).mapToDouble(i -> above[i] / below[i]).toArray();
  }

  static double[] values(
      List<Contender.Sample> samples, ToDoubleFunction<Contender.Sample> figure) {
    return samples.stream().mapToDouble(figure).toArray();
  }

  static double median(double[] values) {
    return DoubleStream.of(values).sorted().toArray()[values.length / 2];
  }

  static String spread(double[] values) {
    DoubleSummaryStatistics range = DoubleStream.of(values).summaryStatistics();
    return digits(median(values))
        + " ("
        + digits(range.getMin())
        + "–"
        + digits(range.getMax())
        + ")";
  }

  static String digits(double value) {
    return BigDecimal.valueOf(value).round(new MathContext(3)).stripTrailingZeros().toPlainString();
  }

  /** Bars on a logarithmic scale from 0.01 to 100 ms. Ours are blue. */
  void chart(Map<String, Double> milliseconds, Set<String> ours) {
    int bottom = 40 + 30 * milliseconds.size();
    StringBuilder svg = new StringBuilder();
    svg.append(
        "<svg xmlns='http://www.w3.org/2000/svg' width='760' height='%d' font-family='sans-serif' font-size='13'>\n"
            .formatted(bottom + 30));
    svg.append("<rect width='100%' height='100%' fill='white'/>\n");
    svg.append(
        "<text x='10' y='22' font-weight='bold'>Server CPU for one login, in ms (logarithmic)</text>\n");
    for (int power = -2; power <= 2; power++) {
      int x = 280 + 105 * (power + 2);
      svg.append("<path d='M%d 36V%d' stroke='#ddd'/>".formatted(x, bottom));
      svg.append(
          "<text x='%d' y='%d' text-anchor='middle'>%s</text>\n"
              .formatted(x, bottom + 18, digits(Math.pow(10, power))));
    }
    int y = 42;
    for (Map.Entry<String, Double> bar : milliseconds.entrySet()) {
      long width = Math.round(105 * (Math.log10(bar.getValue()) + 2));
      String colour = ours.contains(bar.getKey()) ? "#1f6feb" : "#8b949e";
      svg.append(
          "<text x='270' y='%d' text-anchor='end'>%s</text>".formatted(y + 15, bar.getKey()));
      svg.append(
          "<rect x='280' y='%d' width='%d' height='20' fill='%s'/>".formatted(y, width, colour));
      svg.append(
          "<text x='%d' y='%d'>%s</text>\n".formatted(286 + width, y + 15, digits(bar.getValue())));
      y += 30;
    }
    Unchecked.run(() -> Files.writeString(file("logins.svg"), svg + "</svg>\n"));
  }
}

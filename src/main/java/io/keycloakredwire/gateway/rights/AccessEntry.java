package io.keycloakredwire.gateway.rights;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.MissingNode;
import io.keycloakredwire.gateway.statement.Need;
import io.keycloakredwire.protocol.TableRights;
import java.time.Instant;
import java.time.LocalTime;
import java.time.ZoneId;
import java.time.temporal.ChronoUnit;
import java.util.Collection;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * Allows or denies some actions on some resources, as one statement of an engine's policy does.
 *
 * @param exact resources such as {@code table:notes}
 * @param patterns those with a {@code *}, or with a tenant
 * @param condition as the engine writes it, or a missing node
 */
public record AccessEntry(
    boolean denies,
    List<String> actions,
    Set<String> exact,
    List<NamePattern> patterns,
    JsonNode condition) {
  private static final String COLUMN = "column:";

  /** The engine matches no other pattern. */
  private static final Pattern KNOWN_FORM = Pattern.compile("(?s)\\*|(\\*|[^*:]+):.*");

  static AccessEntry of(
      boolean denies, List<String> actions, List<String> resources, JsonNode condition) {
    Map<Boolean, List<String>> byPlain =
        resources.stream()
            .filter(resource -> KNOWN_FORM.matcher(resource).matches())
            // The engine finds some columns in any case of their letters.
            .map(
                resource ->
                    denies && resource.startsWith(COLUMN)
                        ? resource.toLowerCase(Locale.ROOT)
                        : resource)
            .collect(
                Collectors.partitioningBy(
                    resource ->
                        !resource.contains("*")
                            && !resource.contains(":tenant/")
                            && !resource.startsWith(COLUMN)));
    return new AccessEntry(
        denies,
        actions,
        Set.copyOf(requireNonNull(byPlain.get(true))),
        requireNonNull(byPlain.get(false)).stream().map(NamePattern::of).toList(),
        condition);
  }

  /** What the realm's attribute of one action opens. */
  public static AccessEntry ofTables(String action, Collection<String> tables) {
    return of(
        false,
        List.of(action),
        tables.stream()
            .filter(TableRights::isTable)
            .map(table -> Need.TABLE + ":" + table)
            .toList(),
        MissingNode.getInstance());
  }

  /** The statements of a policy that reaches a user of this tenant. */
  public static List<AccessEntry> ofPolicy(JsonNode policy, @Nullable String tenant) {
    if (policy.hasNonNull("tenant") && !policy.get("tenant").asText().equals(tenant)) {
      return List.of();
    }
    return policy
        .path("statements")
        .valueStream()
        .map(
            each ->
                of(
                    !each.path("effect").asText().equalsIgnoreCase("allow"),
                    texts(each.path("actions")),
                    texts(each.path("resources")),
                    each.path("condition")))
        .toList();
  }

  boolean covers(Need need, @Nullable String tenant, Instant now) {
    return hasAction(need.action())
        && (exact.contains(need.kind() + ":" + need.name())
            || matches(need.kind() + ":", need.name(), tenant))
        && holds(tenant, now);
  }

  /** The first of the columns that it denies, if it denies one. */
  Optional<String> deniedColumn(Need need, @Nullable String tenant, Instant now) {
    if (!denies || !hasAction(need.action()) || !holds(tenant, now)) {
      return Optional.empty();
    }
    String table = need.name().toLowerCase(Locale.ROOT) + ".";
    String lower = tenant == null ? null : tenant.toLowerCase(Locale.ROOT);
    return need.columns().stream()
        .filter(
            column ->
                column.equals("*")
                    ? patterns.stream()
                        .anyMatch(
                            pattern ->
                                pattern.mayMatchBelow(COLUMN + table)
                                    || pattern.mayMatchBelow(
                                        COLUMN + "tenant/" + lower + "/" + table))
                    : matches(COLUMN, table + column, lower))
        .findFirst();
  }

  private boolean matches(String kind, String name, @Nullable String tenant) {
    for (NamePattern pattern : patterns) {
      boolean namesTenant = pattern.parts().stream().anyMatch(part -> part.contains(":tenant/"));
      if (pattern.matches(
          kind + (namesTenant && tenant != null ? "tenant/" + tenant + "/" : "") + name)) {
        return true;
      }
    }
    return false;
  }

  private boolean hasAction(String action) {
    for (String each : actions) {
      if (each.equals(action)
          || each.equals("*")
          || (each.endsWith(":*") && action.startsWith(each.substring(0, each.length() - 1)))) {
        return true;
      }
    }
    return false;
  }

  /** The engine knows neither a second factor nor an address of a connection's user. */
  private boolean holds(@Nullable String tenant, Instant now) {
    return condition.isEmpty()
        || (now.toEpochMilli() < condition.path("expires_at").asLong(Long.MAX_VALUE)
            && now.toEpochMilli() >= condition.path("valid_from").asLong(0)
            && !condition.path("mfa").asBoolean()
            && !condition.hasNonNull("source_ip")
            && condition.path("platform_scoped").asBoolean(tenant == null) == (tenant == null)
            && (!condition.hasNonNull("time_window")
                || isWithin(condition.get("time_window"), now)));
  }

  private static boolean isWithin(JsonNode window, Instant now) {
    String zone = window.path("tz").asText("UTC");
    LocalTime time = LocalTime.ofInstant(now, ZoneId.of(zone)).truncatedTo(ChronoUnit.MINUTES);
    LocalTime from = LocalTime.parse(window.path("from").asText());
    LocalTime to = LocalTime.parse(window.path("to").asText());
    return from.isAfter(to)
        ? !time.isBefore(from) || !time.isAfter(to)
        : !time.isBefore(from) && !time.isAfter(to);
  }

  private static List<String> texts(JsonNode array) {
    return array.valueStream().map(JsonNode::asText).toList();
  }
}

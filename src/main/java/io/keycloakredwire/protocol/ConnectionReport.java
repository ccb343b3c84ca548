package io.keycloakredwire.protocol;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/**
 * The body of {@code POST /connections}.
 *
 * <p>A gateway's list is a run of numbered parts, each of which holds what opened and closed since
 * the one before. To keep the run short, the gateway now and then sends all open connections again
 * as further parts, and then moves {@code first} up to them.
 *
 * @param first the number of the oldest part that still counts
 * @param next the number that these changes get, if there are any
 */
@Internal
public record ConnectionReport(GatewayStatus gateway, long first, long next, Changes changes) {
  /** The most connections that one report may open, and the most that it may close. */
  public static final int MAX_CHANGES = 500;

  /** The longest run of parts. */
  public static final int MAX_PARTS = 2000;

  /** What opened and closed. */
  public record Changes(List<OpenConnection> opened, List<String> closed) {
    public static final Changes NONE = new Changes(List.of(), List.of());

    public boolean isEmpty() {
      return opened.isEmpty() && closed.isEmpty();
    }

    public static Changes fromJson(JsonNode json) throws MalformedException {
      if (json.path("opened").size() > MAX_CHANGES || json.path("closed").size() > MAX_CHANGES) {
        throw new MalformedException(
            "'opened' and 'closed' may each have at most " + MAX_CHANGES + " entries");
      }
      List<OpenConnection> opened = new ArrayList<>();
      for (JsonNode each : Json.items(json, "opened")) {
        opened.add(OpenConnection.fromJson(each));
      }
      List<String> closed = new ArrayList<>();
      for (String id : Json.texts(json, "closed")) {
        closed.add(OpenConnection.id(id));
      }
      return new Changes(opened, closed);
    }

    public ObjectNode toJson() {
      ObjectNode json = Json.object().set("closed", Json.array(closed));
      ArrayNode all = json.putArray("opened");
      opened.forEach(each -> all.add(each.toJson()));
      return json;
    }
  }

  /** Who has asked for a connection's end. Its name is the cause in the audit log. */
  public enum Ending implements WireName {
    ENDED_BY_ADMIN,
    ENDED_BY_USER
  }

  /**
   * The realm's answer.
   *
   * @param resend whether the realm lacks a part, took nothing, and needs a new run
   * @param end the connections to end, by id
   */
  public record Answer(boolean resend, Map<String, Ending> end) {
    /** A cause that only a later JAR knows ends the connection too. */
    public static Answer fromJson(JsonNode json) {
      Map<String, Ending> end = new HashMap<>();
      for (Map.Entry<String, JsonNode> each : json.path("end").properties()) {
        end.put(
            each.getKey(),
            WireName.find(Ending.values(), each.getValue().asText()).orElse(Ending.ENDED_BY_ADMIN));
      }
      return new Answer(json.path("resend").booleanValue(), end);
    }

    public ObjectNode toJson() {
      ObjectNode json = Json.object().put("resend", resend);
      ObjectNode all = json.putObject("end");
      end.forEach((id, ending) -> all.put(id, ending.wireName()));
      return json;
    }
  }

  public static ConnectionReport fromJson(JsonNode json) throws MalformedException {
    if (!json.path("first").isIntegralNumber() || !json.path("next").isIntegralNumber()) {
      throw new MalformedException("'first' and 'next' must be whole numbers");
    }
    long first = json.path("first").longValue();
    long next = json.path("next").longValue();
    if (first < 0 || next < first || next == Long.MAX_VALUE) {
      throw new MalformedException("'first' must be from 0 to 'next'");
    }
    return new ConnectionReport(
        GatewayStatus.fromJson(json.path("gateway")), first, next, Changes.fromJson(json));
  }

  public ObjectNode toJson() {
    return changes.toJson().put("first", first).put("next", next).set("gateway", gateway.toJson());
  }
}

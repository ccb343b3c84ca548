package io.keycloakredwire.gateway.rest;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.keycloakredwire.protocol.Frame;
import io.keycloakredwire.protocol.Identity;
import io.keycloakredwire.protocol.Json;
import io.keycloakredwire.protocol.Text;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** The routes that run as a user, by method and path. */
public final class Routes {
  public static final String SERVED =
      "POST /query, POST /query/stream, POST /collections/NAME/rows, POST /collections/NAME/bulk/rows,"
          + " GET and DELETE /collections/NAME/ID, POST /auth/login, GET /auth/whoami, GET /health,"
          + " and RedWire over WebSocket at /redwire";

  private static final Pattern ROWS =
      Pattern.compile("/collections/([^/]+)/(?:(rows|bulk/rows)|(?:entities/)?([0-9]{1,19}))");

  /** Makes the call for a request, once its user is known and its body is in. */
  public interface Route {
    RouteCall call(Identity user, byte[] body) throws HttpFailure;
  }

  private Routes() {}

  /** The methods of each path that the gateway serves. Empty for any other. */
  public static List<String> methods(String path) {
    return switch (path) {
      case "/query", "/query/stream", "/auth/login" -> List.of("POST");
      case "/auth/whoami", "/health", "/redwire" -> List.of("GET", "HEAD");
      default -> {
        Matcher rows = ROWS.matcher(path);
        yield !rows.matches()
            ? List.of()
            : rows.group(3) == null ? List.of("POST") : List.of("GET", "HEAD", "DELETE");
      }
    };
  }

  public static Route find(String method, String path) throws HttpFailure {
    if (methods(path).contains(method)) {
      if (path.startsWith("/query")) {
        return (user, body) -> {
          QueryBody query = QueryBody.parse(body);
          RouteCall call = path.equals("/query") ? new QueryCall(query) : new StreamCall(query);
          return query.mayLock() ? new LockReleasingCall(call) : call;
        };
      }
      if (path.equals("/auth/whoami")) {
        return (user, body) -> new Known(describe(user).put("authenticated", true));
      }
      Matcher rows = ROWS.matcher(path);
      if (rows.matches()) {
        String name = rows.group(1);
        String id = rows.group(3);
        if (id != null) {
          return (user, body) -> new RowCall(new RowTable(name), id, method.equals("DELETE"));
        }
        return rows.group(2).equals("rows")
            ? (user, body) -> InsertCall.ofOne(new RowTable(name), JsonBodies.object(body))
            : (user, body) -> InsertCall.ofMany(new RowTable(name), JsonBodies.object(body));
      }
    }
    throw new HttpFailure(
        404,
        "route not found: "
            + Text.printable(method + " " + path)
            + ". This gateway serves "
            + SERVED);
  }

  /** Who a user is, as the answers of {@code /auth} say it. */
  public static ObjectNode describe(Identity user) {
    ObjectNode json =
        Json.object()
            .put("ok", true)
            .put("username", user.username())
            .put("role", user.role().wireName());
    return user.tenant() == null ? json : json.put("tenant_id", user.tenant());
  }

  /** An answer that needs no frame. */
  private record Known(JsonNode body) implements RouteCall {
    @Override
    public void start(Port port) {
      port.answer(body);
    }

    @Override
    public void frame(Frame answer, Port port) throws HttpFailure {
      throw HttpFailure.of(answer);
    }
  }
}

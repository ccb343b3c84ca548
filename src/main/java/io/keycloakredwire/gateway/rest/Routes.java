package io.keycloakredwire.gateway.rest;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.keycloakredwire.protocol.Frame;
import io.keycloakredwire.protocol.Identity;
import io.keycloakredwire.protocol.Json;
import io.keycloakredwire.protocol.Text;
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
    Call call(Identity user, byte[] body) throws Failure;
  }

  private Routes() {}

  public static Route find(String method, String path) throws Failure {
    if (method.equals("POST") && path.equals("/query")) {
      return (user, body) -> {
        Query query = Query.parse(body);
        return unlocking(query, new QueryCall(query));
      };
    }
    if (method.equals("POST") && path.equals("/query/stream")) {
      return (user, body) -> {
        Query query = Query.parse(body);
        return unlocking(query, new StreamCall(query));
      };
    }
    if (method.equals("GET") && path.equals("/auth/whoami")) {
      return (user, body) -> new Known(describe(user).put("authenticated", true));
    }
    Matcher rows = ROWS.matcher(path);
    if (rows.matches()) {
      String name = rows.group(1);
      String id = rows.group(3);
      if (id == null && method.equals("POST")) {
        boolean many = !rows.group(2).equals("rows");
        return (user, body) ->
            many
                ? InsertCall.ofMany(new Table(name), Bodies.object(body))
                : InsertCall.ofOne(new Table(name), Bodies.object(body));
      }
      if (id != null && (method.equals("GET") || method.equals("DELETE"))) {
        return (user, body) -> new RowCall(new Table(name), id, method.equals("DELETE"));
      }
    }
    throw new Failure(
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

  private static Call unlocking(Query query, Call call) {
    return query.mayLock() ? new Unlocking(call) : call;
  }

  /** An answer that needs no frame. */
  private record Known(JsonNode body) implements Call {
    @Override
    public void start(Port port) {
      port.answer(body);
    }

    @Override
    public void frame(Frame answer, Port port) throws Failure {
      throw Failure.of(answer);
    }
  }
}

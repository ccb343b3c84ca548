package io.keycloakredwire.keycloak.review;

import static java.util.Objects.requireNonNullElse;

import io.keycloakredwire.keycloak.connections.AdminConnections;
import io.keycloakredwire.keycloak.connections.ConnectionBoard;
import io.keycloakredwire.keycloak.connections.LiveConnection;
import io.keycloakredwire.protocol.Identity;
import io.keycloakredwire.protocol.OpenConnection;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.function.Predicate;
import java.util.stream.Stream;

/** Who is connected now, newest first. */
final class ConnectionsTab implements AdminTab {
  private static final int PAGE = 50;

  /** How many characters of an id the page shows, and a search for one needs. */
  private static final int SHOWN_OF_ID = 8;

  @Override
  public String name() {
    return "connections";
  }

  @Override
  public Optional<Map<String, Object>> model(AdminRequest request) {
    String search = request.query("search").toLowerCase(Locale.ROOT);
    return Optional.of(page(request, each -> search.isEmpty() || mentions(each, search)));
  }

  /** One page of the connections that are wanted, for the macro {@code connections}. */
  static Map<String, Object> page(AdminRequest request, Predicate<LiveConnection> wanted) {
    AdminConnections connections = new AdminConnections(request.context(), request.permissions());
    Map<String, Object> model =
        ListPage.of(
            connections.newestFirst(wanted).toList(),
            request.first(),
            PAGE,
            each -> {
              Map<String, Object> row = each.toModel();
              row.put("userId", each.subject().equals(Identity.ANONYMOUS) ? "" : each.subject());
              row.put("mayEnd", connections.mayEnd(each));
              return row;
            });
    model.put("noGateway", ConnectionBoard.of(request.context()).gateways().isEmpty());
    return model;
  }

  /** Does what the button End asks, and names the outcome. */
  static String end(AdminRequest request, String id) {
    if (!request.permissions().users().canQuery()) {
      return "forbidden";
    }
    return switch (new AdminConnections(request.context(), request.permissions())
        .end(id, request.events())) {
      case ENDED -> "connection-ended";
      case NOT_FOUND -> "no-such-connection";
      case FORBIDDEN -> "forbidden";
    };
  }

  private static boolean mentions(LiveConnection live, String search) {
    OpenConnection each = live.connection();
    return (search.length() >= SHOWN_OF_ID && each.id().startsWith(search))
        || Stream.of(
                each.username(),
                requireNonNullElse(each.tenant(), ""),
                requireNonNullElse(each.credential(), ""),
                requireNonNullElse(each.clientName(), ""),
                each.peer(),
                live.gateway().name())
            .anyMatch(text -> text.toLowerCase(Locale.ROOT).contains(search));
  }
}

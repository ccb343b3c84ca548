package io.keycloakredwire.keycloak.changes;

import io.keycloakredwire.keycloak.server.WhereServed;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.keycloak.Config;
import org.keycloak.events.Details;
import org.keycloak.events.Event;
import org.keycloak.events.EventListenerProvider;
import org.keycloak.events.EventListenerProviderFactory;
import org.keycloak.events.EventType;
import org.keycloak.events.admin.AdminEvent;
import org.keycloak.models.KeycloakSession;
import org.keycloak.models.KeycloakSessionFactory;
import org.keycloak.models.utils.PostMigrationEvent;

/**
 * Notices what Keycloak's events tell of and no row shows: a revoked token, a login that starts
 * anew, a write that goes to a directory, a cache that an admin clears.
 */
public final class EventWatch implements EventListenerProviderFactory, WhereServed {
  /** These are frequent, and take no access away. */
  private static final Set<EventType> HARMLESS =
      Set.of(
          EventType.CODE_TO_TOKEN,
          EventType.REFRESH_TOKEN,
          EventType.CLIENT_LOGIN,
          EventType.INTROSPECT_TOKEN,
          EventType.USER_INFO_REQUEST,
          EventType.PERMISSION_TOKEN,
          EventType.TOKEN_EXCHANGE,
          EventType.LOGIN_ERROR);

  private static final Pattern OWNED = Pattern.compile("(?:^|/)(?:users|sessions)/([^/]+)");

  @Override
  public String getId() {
    return "redwire-changes";
  }

  @Override
  public boolean isGlobal() {
    return true;
  }

  @Override
  public EventListenerProvider create(KeycloakSession session) {
    return new Listener(session);
  }

  @Override
  public void init(Config.Scope config) {}

  @Override
  public void postInit(KeycloakSessionFactory factory) {
    factory.register(
        event -> {
          if (event instanceof PostMigrationEvent) {
            Notices.start(factory);
          }
        });
  }

  @Override
  public void close() {
    Notices.stop();
  }

  private record Listener(KeycloakSession session) implements EventListenerProvider {
    @Override
    public void onEvent(Event event) {
      if (!Notices.areWanted() || event.getType() == null || HARMLESS.contains(event.getType())) {
        return;
      }
      Notices.touch(session, event.getSessionId());
      if (event.getType() != EventType.LOGIN) {
        Notices.touch(session, event.getUserId());
        Notices.touch(
            session, event.getDetails() == null ? null : event.getDetails().get(Details.TOKEN_ID));
      }
    }

    @Override
    public void onEvent(AdminEvent event, boolean withRepresentation) {
      if (!Notices.areWanted()) {
        return;
      }
      String path = String.valueOf(event.getResourcePath());
      Matcher owner = OWNED.matcher(path);
      if (owner.find()) {
        Notices.touch(session, owner.group(1));
      } else if (path.startsWith("clear-")
          || path.startsWith("user-storage/")
          || path.equals("logout-all")) {
        Notices.touch(session, Notices.everything(event.getRealmId()));
      } else {
        Notices.touch(session, Notices.shared(event.getRealmId()));
      }
    }

    @Override
    public void close() {}
  }
}

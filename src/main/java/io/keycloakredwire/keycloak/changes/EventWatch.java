package io.keycloakredwire.keycloak.changes;

import io.keycloakredwire.keycloak.server.GlobalListenerFactory;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.keycloak.events.Details;
import org.keycloak.events.Event;
import org.keycloak.events.EventListenerProvider;
import org.keycloak.events.EventType;
import org.keycloak.events.admin.AdminEvent;
import org.keycloak.models.KeycloakSession;
import org.keycloak.models.KeycloakSessionFactory;

/**
 * Notices what Keycloak's events tell of and no row shows: a revoked token, a login that starts
 * anew, a write that goes to a directory, a cache that an admin clears.
 */
public final class EventWatch extends GlobalListenerFactory {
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

  public EventWatch() {
    super("redwire-changes");
  }

  @Override
  public EventListenerProvider create(KeycloakSession session) {
    return new PerRequest(session);
  }

  @Override
  protected void started(KeycloakSessionFactory sessions) {
    Notices.start(sessions);
  }

  @Override
  public void close() {
    Notices.stop();
  }

  private record PerRequest(KeycloakSession session) implements Listener {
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
  }
}

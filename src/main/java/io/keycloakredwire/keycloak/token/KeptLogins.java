package io.keycloakredwire.keycloak.token;

import io.keycloakredwire.keycloak.access.Basis;
import io.keycloakredwire.keycloak.access.RealmContext;
import io.keycloakredwire.keycloak.credential.AfterCommit;
import io.keycloakredwire.keycloak.settings.Setting;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.jboss.logging.Logger;
import org.keycloak.common.util.Time;
import org.keycloak.models.AuthenticatedClientSessionModel;
import org.keycloak.models.ClientModel;
import org.keycloak.models.KeycloakSession;
import org.keycloak.models.KeycloakSessionFactory;
import org.keycloak.models.KeycloakSessionTask;
import org.keycloak.models.RealmModel;
import org.keycloak.models.UserSessionModel;
import org.keycloak.models.utils.KeycloakModelUtils;
import org.keycloak.models.utils.SessionExpirationUtils;

/** Keeps the logins behind open connections from idling out, as refreshing their tokens would. */
@SuppressWarnings("removal") // Keycloak 26 still times a client session out by its timestamp.
public final class KeptLogins {
  private static final Logger LOG = Logger.getLogger(KeptLogins.class);

  /** The answer waits for the writes. Those that do not fit are still due at the next check. */
  private static final int MAX_WRITES = 100;

  private final RealmContext context;
  private final List<Login> open = new ArrayList<>();

  private record Due(String sessionId, boolean offline, String clientId) {}

  public KeptLogins(RealmContext context) {
    this.context = context;
  }

  /** Notes that a connection is open on this basis, whose grant holds. */
  public void add(Basis basis, String userId) {
    if (context.settings().flag(Setting.TOKEN_KEEP_LOGIN) && basis.kind() == Basis.Kind.TOKEN) {
      open.add(Login.of(basis, userId));
    }
  }

  /** Writes in a transaction of its own and never fails, so that it cannot hold up a revocation. */
  public void keep() {
    KeycloakSessionFactory sessions = context.session().getKeycloakSessionFactory();
    String realmId = context.realm().getId();
    harmlessly(
        () -> {
          List<Due> due = open.stream().flatMap(this::due).distinct().limit(MAX_WRITES).toList();
          if (!due.isEmpty()) {
            KeycloakSessionTask task = own -> touch(own, realmId, due);
            AfterCommit.run(
                context.session(),
                () -> harmlessly(() -> KeycloakModelUtils.runJobInTransaction(sessions, task)));
          }
        });
  }

  private static void harmlessly(Runnable work) {
    try {
      work.run();
    } catch (RuntimeException | LinkageError e) {
      LOG.warnf("Logins with open connections were not kept alive: %s", e.getClass());
    }
  }

  private Stream<Due> due(Login login) {
    ClientModel client = context.realm().getClientByClientId(login.clientId());
    UserSessionModel session = login.sessionId().isEmpty() ? null : login.session(context, client);
    return session != null && isHalfIdle(session, client)
        ? Stream.of(new Due(session.getId(), session.isOffline(), client.getId()))
        : Stream.empty();
  }

  private boolean isHalfIdle(UserSessionModel login, ClientModel client) {
    RealmModel realm = context.realm();
    boolean offline = login.isOffline();
    long used = login.getLastSessionRefresh() * 1000L;
    if (isHalfOver(
        used,
        SessionExpirationUtils.calculateUserSessionIdleTimestamp(
            offline, login.isRememberMe(), used, realm))) {
      return true;
    }
    AuthenticatedClientSessionModel part =
        login.getAuthenticatedClientSessionByClient(client.getId());
    if (part == null) {
      return false;
    }
    used = part.getTimestamp() * 1000L;
    return isHalfOver(
        used,
        SessionExpirationUtils.calculateClientSessionIdleTimestamp(
            offline, login.isRememberMe(), used, realm, client));
  }

  private static boolean isHalfOver(long from, long to) {
    return Time.currentTimeMillis() >= from + (to - from) / 2;
  }

  private static void touch(KeycloakSession session, String realmId, List<Due> due) {
    RealmModel realm = session.realms().getRealm(realmId);
    session.getContext().setRealm(realm);
    int now = Time.currentTime();
    for (Due each : due) {
      UserSessionModel login =
          each.offline
              ? session.sessions().getOfflineUserSession(realm, each.sessionId)
              : session.sessions().getUserSession(realm, each.sessionId);
      if (login != null) {
        login.setLastSessionRefresh(now);
        AuthenticatedClientSessionModel part =
            login.getAuthenticatedClientSessionByClient(each.clientId);
        if (part != null) {
          part.setTimestamp(now);
        }
      }
    }
  }
}

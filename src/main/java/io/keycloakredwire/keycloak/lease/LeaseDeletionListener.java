package io.keycloakredwire.keycloak.lease;

import io.keycloakredwire.keycloak.access.Lease;
import io.keycloakredwire.keycloak.access.LoginSituation;
import io.keycloakredwire.keycloak.access.RealmContext;
import io.keycloakredwire.keycloak.internals.CredentialRows;
import io.keycloakredwire.keycloak.server.CredentialTypes;
import io.keycloakredwire.keycloak.server.GlobalListenerFactory;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jboss.logging.Logger;
import org.keycloak.credential.CredentialModel;
import org.keycloak.events.EventListenerProvider;
import org.keycloak.events.admin.AdminEvent;
import org.keycloak.events.admin.AuthDetails;
import org.keycloak.events.admin.OperationType;
import org.keycloak.models.KeycloakSession;
import org.keycloak.models.KeycloakSessionFactory;
import org.keycloak.models.RealmModel;
import org.keycloak.models.UserModel;
import org.keycloak.models.utils.KeycloakModelUtils;

/**
 * Records the end of a lease that an admin deletes by Keycloak's own route, as its Credentials tab
 * does.
 */
public final class LeaseDeletionListener extends GlobalListenerFactory {
  private static final Logger LOG = Logger.getLogger(LeaseDeletionListener.class);
  private static final Pattern CREDENTIAL = Pattern.compile("users/(.+)/credentials/[^/]+/?");

  public LeaseDeletionListener() {
    super("redwire-leases");
  }

  @Override
  public EventListenerProvider create(KeycloakSession session) {
    return new PerRequest(session);
  }

  @Override
  protected void started(KeycloakSessionFactory factory) {
    try {
      KeycloakModelUtils.runJobInTransaction(
          factory,
          session -> CredentialRows.watch(session, Set.of(Lease.TYPE, CredentialTypes.REQUEST)));
    } catch (RuntimeException | LinkageError e) {
      LOG.warnf("RedWire cannot see a lease being deleted or relabelled here: %s", e);
    }
  }

  private record PerRequest(KeycloakSession session) implements Listener {
    @Override
    public void onEvent(AdminEvent event, boolean withRepresentation) {
      Matcher path = CREDENTIAL.matcher(String.valueOf(event.getResourcePath()));
      if (event.getOperationType() == OperationType.ACTION && path.matches()) {
        CredentialRows.deleted(session)
            .filter(credential -> credential.getType().equals(Lease.TYPE))
            .ifPresent(lease -> record(event, path.group(1), lease));
      }
    }

    private void record(AdminEvent event, String userId, CredentialModel deleted) {
      RealmContext context =
          RealmContext.of(session, session.realms().getRealm(event.getRealmId()));
      UserModel user = session.users().getUserById(context.realm(), userId);
      AuthDetails by = event.getAuthDetails();
      RealmModel home = session.realms().getRealm(by.getRealmId());
      LeaseActor admin =
          new LeaseActor(
              session.users().getUserById(home, by.getUserId()),
              home,
              home.getClientById(by.getClientId()).getClientId(),
              LoginSituation.UNKNOWN);
      Lease.read(context.realm(), UserLeases.key(context), user, deleted)
          .filter(Lease::isActive)
          .ifPresent(lease -> new UserLeases(context, user).recordEnd(lease, admin));
    }
  }
}

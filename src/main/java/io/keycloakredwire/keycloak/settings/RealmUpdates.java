package io.keycloakredwire.keycloak.settings;

import io.keycloakredwire.keycloak.server.GlobalListenerFactory;
import io.keycloakredwire.protocol.Identity;
import java.util.Map;
import java.util.Objects;
import org.keycloak.events.EventListenerProvider;
import org.keycloak.events.admin.AdminEvent;
import org.keycloak.events.admin.AuthDetails;
import org.keycloak.events.admin.OperationType;
import org.keycloak.events.admin.ResourceType;
import org.keycloak.models.ClientModel;
import org.keycloak.models.Constants;
import org.keycloak.models.KeycloakSession;
import org.keycloak.models.RealmModel;

/**
 * Watches updates of a whole realm, which can write RedWire's attributes past the admin resource.
 * Keycloak tells providers of those only through admin events, stored or not.
 */
public final class RealmUpdates extends GlobalListenerFactory {
  public RealmUpdates() {
    super("redwire-realm-updates");
  }

  /**
   * Keycloak calls this before it runs an admin route, so the attributes are still the old ones.
   */
  @Override
  public EventListenerProvider create(KeycloakSession session) {
    RealmModel realm = session.getContext().getRealm();
    return realm == null
        ? new PerRequest(session, "", "", Map.of())
        : new PerRequest(session, realm.getId(), realm.getName(), realm.getAttributes());
  }

  private record PerRequest(
      KeycloakSession session, String realmId, String oldName, Map<String, String> before)
      implements Listener {
    @Override
    public void onEvent(AdminEvent event, boolean withRepresentation) {
      if (event.getResourceType() != ResourceType.REALM
          || event.getOperationType() != OperationType.UPDATE
          || RealmNames.REDWIRE.equals(event.getResourcePath())
          || !realmId.equals(event.getRealmId())) {
        return;
      }
      RealmModel realm = session.realms().getRealm(realmId);
      boolean fromConsole = isFromConsole(event.getAuthDetails());
      keepSettings(realm, fromConsole);
      keepTenant(realm);
      if (!fromConsole
          && RealmSettings.of(realm).enabled()
          && (!old(Setting.ENABLED).equals("true") || RealmKey.of(realm).isEmpty())) {
        new RealmSetup(session, realm).createMissing();
      }
    }

    private boolean isFromConsole(AuthDetails caller) {
      ClientModel client =
          session.realms().getRealm(caller.getRealmId()).getClientById(caller.getClientId());
      return client != null && Constants.ADMIN_CONSOLE_CLIENT_ID.equals(client.getClientId());
    }

    /**
     * Keycloak removes each attribute that an update leaves out, though its sender may not know of
     * ours. Those are put back.
     *
     * <p>Each of the console's own tabs saves all attributes as they were when the console was
     * opened. None shows ours, so no difference is meant: it would undo a save on the RedWire tab.
     */
    private void keepSettings(RealmModel realm, boolean fromConsole) {
      for (Setting setting : Setting.values()) {
        String name = setting.attribute();
        String old = before.get(name);
        String now = realm.getAttribute(name);
        if (Objects.equals(old, now) || (now != null && !fromConsole)) {
          continue;
        }
        if (old == null) {
          realm.removeAttribute(name);
        } else {
          realm.setAttribute(name, old);
        }
      }
    }

    /**
     * The tenant's default is the realm's name. Once RedWire was set up, it must not move with
     * that.
     */
    private void keepTenant(RealmModel realm) {
      Setting tenant = Setting.TENANT_NAME;
      if (!realm.getName().equals(oldName)
          && old(tenant).isEmpty()
          && tenant.normal(realm.getAttribute(tenant.attribute())).isEmpty()
          && Identity.isValidTenant(oldName)
          && RealmKey.of(realm).isPresent()) {
        realm.setAttribute(tenant.attribute(), oldName);
      }
    }

    private String old(Setting setting) {
      return setting.normal(before.get(setting.attribute()));
    }
  }
}

package io.keycloakredwire.keycloak.lease;

import io.keycloakredwire.keycloak.access.LoginSituation;
import io.keycloakredwire.keycloak.access.RealmContext;
import io.keycloakredwire.protocol.Text;
import java.util.Map;
import org.keycloak.events.Details;
import org.keycloak.events.EventBuilder;
import org.keycloak.events.EventType;
import org.keycloak.models.RealmModel;
import org.keycloak.models.UserModel;

/**
 * Who asks, decides or gives. An admin may be a user of another realm.
 *
 * @param clientId through which they act
 * @param situation of their login, which decides whether their roles with conditions count
 */
public record LeaseActor(
    UserModel user, RealmModel realm, String clientId, LoginSituation situation) {
  /** With the realm in front, if that is another than this one. */
  String nameIn(RealmModel here) {
    return Text.printable(
        (realm.getId().equals(here.getId()) ? "" : realm.getName() + "/") + user.getUsername());
  }

  /**
   * Records what they did as an event of the user whom it is for. Keycloak's event types are fixed,
   * and this is the one that it stores by default for extensions.
   */
  void record(
      RealmContext context,
      UserModel subject,
      String action,
      LeaseSpec spec,
      Map<String, String> ids) {
    EventBuilder event =
        context
            .event(EventType.OAUTH2_EXTENSION_GRANT, clientId, subject)
            .detail(Details.GRANT_TYPE, "redwire-" + action)
            .detail("actor", nameIn(context.realm()))
            .detail("actor_id", user.getId())
            .detail(Details.USERNAME, Text.printable(subject.getUsername()))
            .detail("role", spec.role())
            .detail("tenant", spec.tenant())
            .detail(Details.REASON, spec.reason())
            .detail("seconds", Long.toString(spec.time().toSeconds()));
    ids.forEach(event::detail);
    event.success();
  }
}

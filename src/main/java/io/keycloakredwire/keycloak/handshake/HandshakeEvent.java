package io.keycloakredwire.keycloak.handshake;

import io.keycloakredwire.keycloak.access.RealmContext;
import io.keycloakredwire.keycloak.internals.WithoutWorkflows;
import io.keycloakredwire.keycloak.login.GrantBasis;
import io.keycloakredwire.keycloak.settings.RealmNames;
import io.keycloakredwire.protocol.AuthMethod;
import io.keycloakredwire.protocol.Cause;
import io.keycloakredwire.protocol.Identity;
import io.keycloakredwire.protocol.Text;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.keycloak.events.Details;
import org.keycloak.events.EventBuilder;
import org.keycloak.events.EventType;
import org.keycloak.models.KeycloakSession;
import org.keycloak.models.UserModel;

/** Records the end of a handshake as a LOGIN or LOGIN_ERROR event of the realm. */
final class HandshakeEvent {
  private final RealmContext context;
  private final String clientId;
  private final String peer;
  private @Nullable AuthMethod method;
  private @Nullable String name;
  private @Nullable UserModel user;
  private @Nullable String impersonator;
  private boolean byAccountPassword;

  HandshakeEvent(RealmContext context, String clientId, String peer) {
    this.context = context;
    this.clientId = clientId;
    this.peer = peer;
  }

  void method(AuthMethod method) {
    this.method = method;
  }

  /** The name that the client gave, which may be nobody's. */
  void name(String name) {
    this.name = Text.claimedName(name);
  }

  void user(@Nullable UserModel user, @Nullable String impersonator) {
    this.user = user;
    this.impersonator = impersonator;
  }

  void byAccountPassword(boolean byAccountPassword) {
    this.byAccountPassword = byAccountPassword;
  }

  void accepted(Identity identity, GrantBasis basis, List<String> leases) {
    name = identity.username();
    RealmMeters.of(context.realm()).handshake(method, null);
    builder(byAccountPassword ? context.session() : WithoutWorkflows.of(context.session()))
        .detail(Details.CREDENTIAL_TYPE, basis.kind())
        .detail(Details.CREDENTIAL_ID, basis instanceof GrantBasis.Key key ? key.id() : null)
        .detail("role", identity.role().wireName())
        .detail("tenant", identity.tenant())
        .detail("lease", leases.isEmpty() ? null : String.join(" ", leases))
        .success();
  }

  void refused(Cause cause) {
    RealmMeters.of(context.realm()).handshake(method, cause);
    // A refusal commits like any answer, so its event needs no transaction of its own.
    builder(context.session()).storeImmediately(false).error(cause.wireName());
  }

  private EventBuilder builder(KeycloakSession session) {
    String shown = user == null ? name : user.getUsername();
    return new EventBuilder(context.realm(), session)
        .event(EventType.LOGIN)
        .client(clientId)
        .ipAddress(peer)
        .user(user == null ? null : user.getId())
        .detail(Details.AUTH_METHOD, RealmNames.REDWIRE)
        .detail("redwire_method", method == null ? null : method.wireName())
        .detail(Details.IMPERSONATOR, impersonator == null ? null : Text.printable(impersonator))
        .detail(Details.USERNAME, shown == null ? null : Text.printable(shown));
  }
}

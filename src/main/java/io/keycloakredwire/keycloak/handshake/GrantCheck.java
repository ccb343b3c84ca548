package io.keycloakredwire.keycloak.handshake;

import io.keycloakredwire.keycloak.access.Access;
import io.keycloakredwire.keycloak.access.Basis;
import io.keycloakredwire.keycloak.access.RealmContext;
import io.keycloakredwire.keycloak.apikey.KeyLogin;
import io.keycloakredwire.keycloak.mtls.CertificateLogin;
import io.keycloakredwire.keycloak.scram.UserVerifier;
import io.keycloakredwire.keycloak.settings.RealmKey;
import io.keycloakredwire.keycloak.token.TokenLogin;
import io.keycloakredwire.protocol.Cause;
import io.keycloakredwire.protocol.GrantReport;
import io.keycloakredwire.protocol.Identity;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.jboss.logging.Logger;
import org.jspecify.annotations.Nullable;
import org.keycloak.models.UserModel;

/** Works out afresh, from the realm as it stands, whether grants still hold. */
final class GrantCheck {
  private static final Logger LOG = Logger.getLogger(GrantCheck.class);

  private final RealmContext context;
  private final RealmKey key;

  GrantCheck(RealmContext context, RealmKey key) {
    this.context = context;
    this.key = key;
  }

  /**
   * Checks each grant.
   *
   * @param partial whether the caller understands "unknown". If so, one user's unreachable
   *     directory does not hold up everyone else's revocations. If not, it fails the request.
   */
  GrantReport check(List<String> grants, boolean partial) {
    Map<String, String> ended = new LinkedHashMap<>();
    Set<String> unknown = new LinkedHashSet<>();
    for (String sealed : grants) {
      try {
        SealedGrant grant = SealedGrant.open(key, sealed).orElse(null);
        (grant == null ? Optional.of(Cause.INVALID_GRANT) : ended(grant))
            .ifPresent(cause -> ended.put(sealed, cause.wireName()));
      } catch (RuntimeException e) {
        if (!partial) {
          throw e;
        }
        if (unknown.isEmpty()) {
          LOG.warnf("A grant of realm %s could not be checked: %s", context.realm().getName(), e);
        }
        unknown.add(sealed);
      }
    }
    return new GrantReport(ended, unknown);
  }

  private Optional<Cause> ended(SealedGrant grant) {
    if (!context.settings().methods().contains(grant.method())) {
      return Optional.of(Cause.METHOD_DISABLED);
    }
    if (grant.basis().kind() == Basis.Kind.NONE) {
      return changed(grant, null, context.rule().decideAnonymous());
    }
    UserModel user = context.session().users().getUserById(context.realm(), grant.subject());
    if (user == null) {
      return Optional.of(Cause.USER_NOT_FOUND);
    }
    return changed(grant, user, context.rule().decideDespiteLockout(user, grant.tenant()))
        .or(() -> credentialEnded(user, grant.basis()));
  }

  private Optional<Cause> changed(SealedGrant grant, @Nullable UserModel user, Access access) {
    if (access instanceof Access.Refused refused) {
      return Optional.of(refused.cause());
    }
    Identity now = ((Access.Granted) access).identity().cappedAt(grant.cap());
    if (!SealedGrant.digest(now).equals(grant.identity())) {
      return Optional.of(Cause.IDENTITY_CHANGED);
    }
    return context.notBefore(user) > grant.notBefore()
        ? Optional.of(Cause.NOT_BEFORE)
        : Optional.empty();
  }

  private Optional<Cause> credentialEnded(UserModel user, Basis basis) {
    return switch (basis.kind()) {
      case PASSWORD -> UserVerifier.ended(context, user, basis);
      case TOKEN -> TokenLogin.ended(context, user, basis);
      case CERTIFICATE -> CertificateLogin.ended(context, user, basis);
      case KEY -> KeyLogin.ended(user, basis);
      case NONE -> Optional.of(Cause.INVALID_GRANT);
    };
  }
}

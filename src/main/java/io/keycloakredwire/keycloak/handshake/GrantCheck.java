package io.keycloakredwire.keycloak.handshake;

import io.keycloakredwire.keycloak.access.Access;
import io.keycloakredwire.keycloak.access.Basis;
import io.keycloakredwire.keycloak.access.Proof;
import io.keycloakredwire.keycloak.access.RealmContext;
import io.keycloakredwire.keycloak.access.Terms;
import io.keycloakredwire.keycloak.apikey.KeyLogin;
import io.keycloakredwire.keycloak.mtls.CertificateLogin;
import io.keycloakredwire.keycloak.scram.UserVerifier;
import io.keycloakredwire.keycloak.settings.RealmKey;
import io.keycloakredwire.keycloak.token.KeptLogins;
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
   * @param open how many of the grants, from the first, have an open connection
   */
  GrantReport check(List<String> grants, boolean partial, int open) {
    Map<String, String> ended = new LinkedHashMap<>();
    Set<String> unknown = new LinkedHashSet<>();
    KeptLogins kept = new KeptLogins(context);
    for (int i = 0; i < grants.size(); i++) {
      String sealed = grants.get(i);
      try {
        SealedGrant grant = SealedGrant.open(key, sealed).orElse(null);
        Optional<Cause> cause = grant == null ? Optional.of(Cause.INVALID_GRANT) : ended(grant);
        if (cause.isPresent()) {
          ended.put(sealed, cause.get().wireName());
        } else if (grant != null && i < open) {
          kept.add(grant.basis(), grant.subject());
        }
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
    kept.keep();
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
    Basis basis = grant.basis();
    return switch (basis.kind()) {
      case PASSWORD ->
          changed(grant, user, Terms.NONE).or(() -> UserVerifier.ended(context, user, basis));
      case CERTIFICATE ->
          changed(grant, user, Terms.NONE).or(() -> CertificateLogin.ended(context, user, basis));
      case KEY -> changed(grant, user, Terms.NONE).or(() -> KeyLogin.ended(user, basis));
      case TOKEN -> tokenEnded(grant, user);
      case NONE -> Optional.of(Cause.INVALID_GRANT);
    };
  }

  private Optional<Cause> tokenEnded(SealedGrant grant, UserModel user) {
    Proof proof = TokenLogin.recheck(context, user, grant.basis());
    if (proof instanceof Proof.Invalid invalid) {
      // What happened to the user is the better cause. Without the login's terms, another identity
      // says nothing.
      return changed(grant, user, Terms.NONE)
          .filter(cause -> cause != Cause.IDENTITY_CHANGED)
          .or(() -> Optional.of(invalid.cause()));
    }
    return changed(grant, user, ((Proof.Valid) proof).terms());
  }

  private Optional<Cause> changed(SealedGrant grant, UserModel user, Terms terms) {
    return changed(grant, user, context.rule().decideDespiteLockout(user, grant.tenant(), terms));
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
}

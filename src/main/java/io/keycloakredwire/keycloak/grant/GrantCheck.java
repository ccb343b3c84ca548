package io.keycloakredwire.keycloak.grant;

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
import java.util.function.ObjIntConsumer;
import org.jboss.logging.Logger;
import org.jspecify.annotations.Nullable;
import org.keycloak.models.UserModel;

/** Works out afresh, from the realm as it stands, whether grants still hold. */
final class GrantCheck {
  private static final Logger LOG = Logger.getLogger(GrantCheck.class);

  private final RealmContext context;
  private final RealmKey key;

  sealed interface Verdict {}

  record Ended(Cause cause) implements Verdict {}

  /** The user is null for an anonymous client. */
  record Holds(SealedGrant grant, @Nullable UserModel user, Identity identity, Terms terms)
      implements Verdict {}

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
   * @param holding is told of each grant that holds, and of its place
   */
  GrantReport check(List<String> grants, boolean partial, int open, ObjIntConsumer<Holds> holding) {
    Map<String, String> ended = new LinkedHashMap<>();
    Set<String> unknown = new LinkedHashSet<>();
    KeptLogins kept = new KeptLogins(context);
    for (int i = 0; i < grants.size(); i++) {
      String sealed = grants.get(i);
      try {
        Verdict verdict =
            SealedGrant.open(key, sealed).map(this::judge).orElse(new Ended(Cause.INVALID_GRANT));
        if (verdict instanceof Holds holds) {
          holding.accept(holds, i);
          if (i < open) {
            kept.add(holds.grant.basis(), holds.grant.subject());
          }
        } else {
          ended.put(sealed, ((Ended) verdict).cause.wireName());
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

  private Verdict judge(SealedGrant grant) {
    if (!context.settings().methods().contains(grant.method())) {
      return new Ended(Cause.METHOD_DISABLED);
    }
    Basis basis = grant.basis();
    if (basis.kind() == Basis.Kind.NONE) {
      return judge(grant, null, Terms.NONE);
    }
    UserModel user = context.session().users().getUserById(context.realm(), grant.subject());
    if (user == null) {
      return new Ended(Cause.USER_NOT_FOUND);
    }
    if (basis.kind() == Basis.Kind.TOKEN) {
      return judgeToken(grant, user);
    }
    Verdict verdict = judge(grant, user, Terms.NONE);
    if (verdict instanceof Ended) {
      return verdict;
    }
    Optional<Cause> cause =
        switch (basis.kind()) {
          case PASSWORD -> UserVerifier.ended(context, user, basis);
          case CERTIFICATE -> CertificateLogin.ended(context, user, basis);
          case KEY -> KeyLogin.ended(user, basis);
          case TOKEN, NONE -> Optional.of(Cause.INVALID_GRANT);
        };
    return cause.<Verdict>map(Ended::new).orElse(verdict);
  }

  private Verdict judge(SealedGrant grant, @Nullable UserModel user, Terms terms) {
    Access access =
        user == null
            ? context.rule().decideAnonymous()
            : context.rule().decideDespiteLockout(user, grant.tenant(), terms);
    return grant
        .endedBy(access, context.notBefore(user))
        .<Verdict>map(Ended::new)
        .orElseGet(() -> new Holds(grant, user, ((Access.Granted) access).identity(), terms));
  }

  private Verdict judgeToken(SealedGrant grant, UserModel user) {
    Proof proof = TokenLogin.recheck(context, user, grant.basis());
    if (proof instanceof Proof.Invalid invalid) {
      // What happened to the user is the better cause. Without the login's terms, another identity
      // says nothing.
      return judge(grant, user, Terms.NONE) instanceof Ended own
              && own.cause != Cause.IDENTITY_CHANGED
          ? own
          : new Ended(invalid.cause());
    }
    return judge(grant, user, ((Proof.Valid) proof).terms());
  }
}

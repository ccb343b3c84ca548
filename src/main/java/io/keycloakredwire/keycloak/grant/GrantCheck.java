package io.keycloakredwire.keycloak.grant;

import io.keycloakredwire.keycloak.access.Access;
import io.keycloakredwire.keycloak.access.Lease;
import io.keycloakredwire.keycloak.access.RealmContext;
import io.keycloakredwire.keycloak.internals.StoredLogin;
import io.keycloakredwire.keycloak.internals.StoredLogins;
import io.keycloakredwire.keycloak.internals.UserBatch;
import io.keycloakredwire.keycloak.login.GrantBasis;
import io.keycloakredwire.keycloak.login.TokenBasis;
import io.keycloakredwire.keycloak.settings.RealmKey;
import io.keycloakredwire.keycloak.settings.Setting;
import io.keycloakredwire.keycloak.token.KeptLogins;
import io.keycloakredwire.protocol.Cause;
import io.keycloakredwire.protocol.GrantReport;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import java.util.function.ObjIntConsumer;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jboss.logging.Logger;
import org.jspecify.annotations.Nullable;
import org.keycloak.models.UserModel;

/** Works out afresh, from the realm as it stands, whether grants still hold. */
record GrantCheck(RealmContext context, RealmKey key) {
  private static final Logger LOG = Logger.getLogger(GrantCheck.class);

  private static final Set<Cause> LESS_ACCESS =
      Set.of(Cause.IDENTITY_CHANGED, Cause.NO_ROLE, Cause.ROLE_OUT_OF_SCOPE, Cause.CONDITION_UNMET);

  sealed interface Verdict {}

  record Ended(Cause cause) implements Verdict {}

  /** The user is null for an anonymous client. */
  record Holds(
      SealedGrant grant,
      @Nullable UserModel user,
      Access.Granted access,
      GrantBasis.Holds credential)
      implements Verdict {}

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
    List<Optional<SealedGrant>> opened =
        grants.stream().map(text -> SealedGrant.open(key, text)).toList();
    List<SealedGrant> readable = opened.stream().flatMap(Optional::stream).toList();
    UserBatch users =
        new UserBatch(
            context.session(),
            context.realm(),
            readable.stream().map(SealedGrant::subject).collect(Collectors.toSet()));
    StoredLogins.prefetch(
        context.session(),
        readable.stream()
            .flatMap(
                grant ->
                    grant.basis() instanceof TokenBasis token
                        ? Stream.of(token.login().sessionId())
                        : Stream.empty())
            .filter(id -> !id.isEmpty())
            .toList());
    List<StoredLogin> inUse = new ArrayList<>();
    for (int i = 0; i < grants.size(); i++) {
      String sealed = grants.get(i);
      try {
        Verdict verdict =
            opened
                .get(i)
                .map(grant -> judge(grant, users::find))
                .orElse(new Ended(Cause.INVALID_GRANT));
        if (verdict instanceof Holds holds) {
          holding.accept(holds, i);
          if (i < open && holds.credential.login() != null) {
            inUse.add(holds.credential.login());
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
    if (context.settings().flag(Setting.TOKEN_KEEP_LOGIN)) {
      KeptLogins.keep(context.session(), inUse);
    }
    return new GrantReport(ended, unknown);
  }

  /** For a grant that this request has just made, whose user Keycloak has therefore at hand. */
  Verdict judge(String sealed) {
    return judge(SealedGrant.open(key, sealed).orElseThrow(), id -> context.user(id));
  }

  private Verdict judge(SealedGrant grant, Function<String, @Nullable UserModel> users) {
    if (!context.settings().methods().contains(grant.method())) {
      return new Ended(Cause.METHOD_DISABLED);
    }
    if (grant.basis() instanceof GrantBasis.Anonymous) {
      return decide(grant, null, GrantBasis.Holds.until(null));
    }
    UserModel user = users.apply(grant.subject());
    if (user == null) {
      return new Ended(Cause.USER_NOT_FOUND);
    }
    GrantBasis.State credential = grant.basis().check(context, user);
    if (credential instanceof GrantBasis.Ended ended) {
      // What happened to the user is the better cause. But without a token's terms, another
      // identity says nothing.
      return decide(grant, user, GrantBasis.Holds.until(null)) instanceof Ended own
              && !(own.cause == Cause.IDENTITY_CHANGED && grant.basis() instanceof TokenBasis)
          ? own
          : new Ended(ended.cause());
    }
    return decide(grant, user, (GrantBasis.Holds) credential);
  }

  private Verdict decide(SealedGrant grant, @Nullable UserModel user, GrantBasis.Holds credential) {
    Access access =
        user == null
            ? context.rule().decideAnonymous()
            : context
                .rule()
                .decideDespiteLockout(user, grant.tenant(), grant.terms(credential.terms()));
    return grant
        .endedBy(access, context.notBefore(user))
        .<Verdict>map(
            cause ->
                new Ended(
                    user != null && isForALease(grant, user, cause) ? Cause.LEASE_ENDED : cause))
        .orElseGet(() -> new Holds(grant, user, (Access.Granted) access, credential));
  }

  private boolean isForALease(SealedGrant grant, UserModel user, Cause cause) {
    return !grant.dependencies().leases().isEmpty()
        && LESS_ACCESS.contains(cause)
        && !Lease.of(context.realm(), user).stream()
            .filter(Lease::isActive)
            .map(Lease::id)
            .toList()
            .containsAll(grant.dependencies().leases());
  }
}

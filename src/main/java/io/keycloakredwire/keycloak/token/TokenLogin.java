package io.keycloakredwire.keycloak.token;

import io.keycloakredwire.keycloak.access.Access;
import io.keycloakredwire.keycloak.access.Basis;
import io.keycloakredwire.keycloak.access.Proof;
import io.keycloakredwire.keycloak.access.RealmContext;
import io.keycloakredwire.keycloak.access.RoleScope;
import io.keycloakredwire.keycloak.access.Terms;
import io.keycloakredwire.keycloak.settings.RealmSettings;
import io.keycloakredwire.keycloak.settings.Setting;
import io.keycloakredwire.protocol.Cause;
import io.keycloakredwire.protocol.Identity;
import io.keycloakredwire.protocol.Role;
import io.keycloakredwire.protocol.Secret;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.keycloak.models.ClientModel;
import org.keycloak.models.UserModel;
import org.keycloak.representations.AccessToken;

/** Checks the access token that a database client presents. */
public final class TokenLogin {
  // A basis has the facts of its Login, then these. That of an earlier release lacks them.
  private static final int KEY_ID = 6;
  private static final int ALGORITHM = 7;
  private static final int SCOPE_ORIGIN = 8;

  private TokenLogin() {}

  public static Proof check(RealmContext context, Secret presented) {
    SignedTokens.Signed signed = SignedTokens.open(context, presented).orElse(null);
    if (signed == null) {
      return new Proof.Invalid(Cause.TOKEN_INVALID);
    }
    AccessToken token = signed.claims();
    Optional<Cause> problem = SignedTokens.problem(context, token);
    if (problem.isPresent()) {
      return new Proof.Invalid(problem.get());
    }
    Proof login = Login.of(token).check(context);
    if (!(login instanceof Proof.Valid live)) {
      return login;
    }
    RealmSettings settings = context.settings();
    Map<String, Object> claims = token.getOtherClaims();
    String claimed = claims.get(settings.text(Setting.CLAIM_TENANT)) instanceof String s ? s : null;
    String tenant = TokenTenant.of(context, live.user(), token.getScope(), claimed);
    RoleScope scope = TokenScope.of(context, token);
    Terms terms = new Terms(scope, live.terms().impersonator());
    // Keycloak puts 'redwire' into the audience of every full-scope client's tokens once the user
    // holds one of its roles. Only the mapper's claim shows that the client was meant to connect.
    if (!token.hasAudience(settings.text(Setting.AUDIENCE))
        || !claims.containsKey(Identity.USERNAME_CLAIM)) {
      // The mapper leaves both out for a user who would be refused. Then that is the real cause.
      Cause cause =
          context.rule().decide(live.user(), tenant, terms) instanceof Access.Refused refused
              ? refused.cause()
              : Cause.TOKEN_AUDIENCE;
      return new Proof.Invalid(cause, live.user(), terms.impersonator());
    }
    List<String> facts = new ArrayList<>(live.basis().facts());
    facts.add(signed.keyId());
    facts.add(signed.algorithm());
    if (scope != null) {
      facts.addAll(scope.origin());
    }
    return new Proof.Valid(
        live.user(),
        tenant,
        Role.ADMIN,
        new Basis(Basis.Kind.TOKEN, List.copyOf(facts)),
        terms,
        token.getIssuedFor());
  }

  /** What the token behind an open connection proves now, whether or not it has expired. */
  public static Proof recheck(RealmContext context, UserModel user, Basis basis) {
    Login login = Login.of(basis, user.getId());
    Proof proof = login.check(context);
    if (!(proof instanceof Proof.Valid live)) {
      return proof;
    }
    return ended(context, basis)
        .<Proof>map(Proof.Invalid::new)
        .orElseGet(
            () ->
                new Proof.Valid(
                    user,
                    null,
                    Role.ADMIN,
                    basis,
                    new Terms(scope(context, basis), live.terms().impersonator())));
  }

  /** The basis without what names one token or login. The three methods below take it too. */
  public static Basis shared(Basis basis) {
    List<String> facts = new ArrayList<>(Login.shared(basis));
    facts.addAll(basis.facts().subList(KEY_ID, basis.facts().size()));
    return new Basis(Basis.Kind.TOKEN, List.copyOf(facts));
  }

  /** Why every token of this client and key has ended, if it has. */
  public static Optional<Cause> ended(RealmContext context, Basis basis) {
    ClientModel client = context.realm().getClientByClientId(Login.of(basis, "").clientId());
    if (client == null || !client.isEnabled()) {
      return Optional.of(Cause.CLIENT_DISABLED);
    }
    // A push within the token's own second leaves the token valid, yet must end its connections.
    if (client.getNotBefore() > Login.clientNotBefore(basis)) {
      return Optional.of(Cause.NOT_BEFORE);
    }
    List<String> key = signingKey(basis);
    return key.isEmpty() || hasKey(context, key.get(0), key.get(1))
        ? Optional.empty()
        : Optional.of(Cause.TOKEN_INVALID);
  }

  public static @Nullable RoleScope scope(RealmContext context, Basis basis) {
    List<String> facts = basis.facts();
    return facts.size() > SCOPE_ORIGIN
        ? context.rule().scopes().from(facts.subList(SCOPE_ORIGIN, facts.size()))
        : TokenScope.withoutOrigin(context, Login.of(basis, "").clientId(), null);
  }

  /** The key's id and algorithm, or nothing if the basis names none. */
  public static List<String> signingKey(Basis basis) {
    return basis.facts().size() > ALGORITHM
        ? basis.facts().subList(KEY_ID, SCOPE_ORIGIN)
        : List.of();
  }

  public static boolean hasKey(RealmContext context, String keyId, String algorithm) {
    return SignedTokens.key(context, keyId, algorithm) != null;
  }
}

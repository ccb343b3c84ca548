package io.keycloakredwire.engine;

import com.nimbusds.jwt.JWTClaimsSet;
import com.nimbusds.jwt.SignedJWT;
import io.keycloakredwire.protocol.Cause;
import io.keycloakredwire.protocol.Identity;
import io.keycloakredwire.protocol.RealmConfiguration;
import io.keycloakredwire.protocol.Role;
import io.keycloakredwire.protocol.Secret;
import java.text.ParseException;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Validates an access token against the realm's keys, without asking the realm about it. */
record JwtCheck(RealmKeys keys, Clock clock) {
  static final Duration SKEW = Duration.ofSeconds(30);

  /** The identity is what the token claims, which may be out of date. */
  sealed interface Result {}

  record Valid(
      Identity identity, Instant expires, @Nullable String impersonator, @Nullable String client)
      implements Result {}

  /**
   * It is meant for the database, but only the realm can admit it, as for a user who has only a
   * lease.
   */
  record Undecided(Instant expires, Cause withoutRealm) implements Result {}

  record Invalid(Cause cause) implements Result {}

  Result check(Secret token, RealmConfiguration realm) throws RealmException {
    SignedJWT jwt = parse(token);
    String keyId = jwt == null ? null : jwt.getHeader().getKeyID();
    if (jwt == null || keyId == null || keys.find(keyId).filter(k -> k.signed(jwt)).isEmpty()) {
      return new Invalid(Cause.TOKEN_INVALID);
    }
    try {
      return check(jwt.getJWTClaimsSet(), realm);
    } catch (ParseException e) {
      return new Invalid(Cause.TOKEN_INVALID);
    }
  }

  private static @Nullable SignedJWT parse(Secret token) {
    try {
      return SignedJWT.parse(token.reveal());
    } catch (ParseException | RuntimeException e) {
      return null;
    }
  }

  private Result check(JWTClaimsSet claims, RealmConfiguration realm) throws ParseException {
    Instant now = clock.instant();
    if (!realm.issuer().equals(claims.getIssuer())) {
      return new Invalid(Cause.TOKEN_ISSUER);
    }
    if (claims.getClaim("cnf") != null) {
      return new Invalid(Cause.TOKEN_BOUND);
    }
    if (!"Bearer".equals(claims.getClaim("typ"))) {
      return new Invalid(Cause.TOKEN_TYPE);
    }
    if (claims.getExpirationTime() == null
        || !now.minus(SKEW).isBefore(claims.getExpirationTime().toInstant())
        || (claims.getNotBeforeTime() != null
            && now.plus(SKEW).isBefore(claims.getNotBeforeTime().toInstant()))) {
      return new Invalid(Cause.TOKEN_EXPIRED);
    }
    String username = claims.getStringClaim(Identity.USERNAME_CLAIM);
    List<String> groups = claims.getStringListClaim(Identity.GROUPS_CLAIM);
    if (!claims.getAudience().contains(realm.audience()) || username == null || groups == null) {
      return new Invalid(Cause.TOKEN_AUDIENCE);
    }
    // The realm's mapper names an actor that it has seen and allowed. It may not have seen this
    // one.
    if (claims.getClaim("act") != null && claims.getClaim(Identity.IMPERSONATOR_CLAIM) == null) {
      return new Undecided(claims.getExpirationTime().toInstant(), Cause.IMPERSONATED);
    }
    Role role = Role.of(claims.getStringClaim(realm.roleClaim())).orElse(null);
    String tenant = claims.getStringClaim(realm.tenantClaim());
    if (role == null) {
      return claims.getClaim(realm.roleClaim()) == null
          ? new Undecided(claims.getExpirationTime().toInstant(), Cause.NO_ROLE)
          : new Invalid(Cause.NO_ROLE);
    }
    if (claims.getSubject() == null || !Identity.isValidUsername(username)) {
      return new Invalid(Cause.RESERVED_NAME);
    }
    // A missing claim must never widen access to platform scope, as after the claim is renamed.
    if (tenant == null ? realm.tenantRequired() : !Identity.isValidTenant(tenant)) {
      return new Invalid(tenant == null ? Cause.NO_TENANT : Cause.INVALID_TENANT);
    }
    return new Valid(
        new Identity(claims.getSubject(), username, role, tenant, groups),
        claims.getExpirationTime().toInstant(),
        claims.getStringClaim(Identity.IMPERSONATOR_CLAIM),
        claims.getStringClaim("azp"));
  }
}

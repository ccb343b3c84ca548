package io.keycloakredwire.protocol;

/** Why a handshake was refused or a grant ended. A client is never told why it was refused. */
public enum Cause implements WireName {
  MALFORMED("The client's message broke the protocol."),
  NO_SHARED_METHOD("The client offered no method or version that the realm has."),
  METHOD_DISABLED("The method is not in the setting 'methods'."),
  REDWIRE_DISABLED("RedWire, the realm or the client 'redwire' is turned off."),
  INVALID_STATE("The handshake's state was altered or belongs to another realm."),
  EXPIRED_STATE("The handshake took longer than 30 seconds."),
  REPLAYED_STATE("The handshake's state was used before."),
  REFUSED_BY_ENGINE("The gateway's own check refused a token that the realm would accept."),

  USER_NOT_FOUND("No such user is in the realm."),
  USER_DISABLED("The user is disabled."),
  USER_LOCKED("Failed logins have locked the user."),
  RESERVED_NAME("The engine treats this user name specially."),
  NO_ROLE("The user holds none of the roles read, write and admin of the client 'redwire'."),
  CONDITION_UNMET("Each of the user's roles needs a stronger login or another network."),
  LEASE_ENDED("A lease that the connection rested on has ended."),
  GATEWAY_TOO_OLD(
      "The user has access only by a lease or a condition, which this gateway is too old to enforce."),
  KEY_NETWORK("The API key may not be used from this address."),
  NO_TENANT("The user has no tenant."),
  AMBIGUOUS_TENANT("The user has several tenants and named none."),
  WRONG_TENANT("The user is not in the tenant that was named."),
  INVALID_TENANT("The tenant's name may hold only letters, digits, '_' and '-'."),
  EDITABLE_ATTRIBUTE("Users can edit the attribute that access depends on."),

  WRONG_PASSWORD("The password is wrong."),
  TOO_MANY_GUESSES("Too many guesses at this user's password were under way."),
  NO_DATABASE_PASSWORD("The user has no database password, and 'scram.account-password' is off."),
  NO_VERIFIER("The account password has no verifier until it is set or used in Keycloak again."),
  SECOND_FACTOR("The user has a second factor, so the account password alone is not enough."),
  REQUIRED_ACTION("The user has a required action pending, such as a temporary password."),
  PASSWORD_EXPIRED("The account password has expired."),
  PASSWORD_CHANGED("The password was changed or removed."),

  TOKEN_INVALID("The token is not one that a key of this realm signed."),
  TOKEN_EXPIRED("The token has expired, is not valid yet, or has no expiry."),
  TOKEN_ISSUER("The token names another issuer."),
  TOKEN_AUDIENCE("The token lacks the audience or the claims of the client scope 'redwire'."),
  TOKEN_TYPE("The token is not an access token."),
  TOKEN_BOUND("The token is bound to a key or certificate, so it is no bearer token."),
  TOKEN_REVOKED("The token was revoked."),
  LOGGED_OUT("The login behind the token has ended."),
  CLIENT_DISABLED("The client behind the token or service account is disabled or gone."),
  NOT_BEFORE("An admin revoked everything that was issued before now."),

  KEY_INVALID("The API key is unknown or was revoked."),
  KEY_EXPIRED("The API key has expired."),

  CERTIFICATE_UNMAPPED("The certificate's name does not lead to exactly one user."),
  CERTIFICATE_EXPIRED("The certificate has expired or is not valid yet."),

  IDENTITY_CHANGED("The user's name, role, tenant or groups changed."),
  INVALID_GRANT("The realm did not issue this grant."),
  ROLE_OUT_OF_SCOPE(
      "The role scope mappings of the token's client hold no database role that the user has."),
  IMPERSONATED("The token is from an impersonated login, and 'token.impersonation' is off.");

  private final String description;

  Cause(String description) {
    this.description = description;
  }

  /** A sentence for a person. */
  public String description() {
    return description;
  }
}

package io.keycloakredwire.keycloak.server;

import org.jspecify.annotations.Nullable;

/** The types of the credentials that RedWire stores. Stored data names them, so none changes. */
public final class CredentialTypes {
  /** The verifier of the account password. */
  public static final String ACCOUNT_VERIFIER = "redwire-scram";

  /** The verifier of a generated database password. */
  public static final String DATABASE_PASSWORD = "redwire-password";

  /** The hash of an API key. */
  public static final String KEY = "redwire-key";

  /** A request for a lease. */
  public static final String REQUEST = "redwire-request";

  private CredentialTypes() {}

  /** True for these, and for those that a later release may add. */
  public static boolean isOurs(@Nullable String type) {
    return type != null && type.startsWith("redwire-");
  }
}

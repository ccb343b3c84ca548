package io.keycloakredwire.keycloak.settings;

import java.util.Map;

/** The names of what enabling creates. */
public final class RealmNames {
  /** The client that holds the roles, the client scope, and the path of both resources. */
  public static final String REDWIRE = "redwire";

  public static final String GATEWAY_CLIENT = "redwire-gateway";
  public static final String CLI_CLIENT = "redwire-cli";

  /** The client through which people sign in to the page "Database access". */
  public static final String PAGE_CLIENT = "redwire-access";

  /** The client scope of a token that manages credentials and is no good for the database. */
  public static final String CREDENTIALS_SCOPE = "redwire-credentials";

  public static final String MAPPER = "redwire-token-mapper";
  public static final String HANDSHAKE_ROLE = "handshake";
  public static final String EXPORT_ROLE = "export-verifiers";

  /** The roles with a meaning of their own. Any other role of the client is a database group. */
  public static final Map<String, String> ROLES =
      Map.of(
          "read",
          "Connects to the database and reads",
          "write",
          "Connects to the database, reads and writes",
          "admin",
          "Connects to the database as an administrator",
          HANDSHAKE_ROLE,
          "For a gateway: runs handshakes and checks grants",
          EXPORT_ROLE,
          "For a server that runs SCRAM itself: reads verifiers");

  private RealmNames() {}
}

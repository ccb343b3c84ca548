package io.keycloakredwire.keycloak.credential;

import io.keycloakredwire.keycloak.access.Lease;
import io.keycloakredwire.keycloak.server.CredentialTypes;
import io.keycloakredwire.keycloak.server.OnSupportedRelease;
import org.keycloak.credential.CredentialModel;
import org.keycloak.credential.CredentialProvider;
import org.keycloak.credential.CredentialProviderFactory;
import org.keycloak.models.KeycloakSession;

/** Registers one credential type. An import drops a credential whose type has no provider. */
public abstract class StoredCredentialFactory
    implements CredentialProviderFactory<CredentialProvider<CredentialModel>>, OnSupportedRelease {
  private final String type;

  protected StoredCredentialFactory(String type) {
    this.type = type;
  }

  @Override
  public final String getId() {
    return type;
  }

  @Override
  public final CredentialProvider<CredentialModel> create(KeycloakSession session) {
    return new StoredCredentialProvider(session, type);
  }

  /** The verifier of the account password. */
  public static final class AccountVerifier extends StoredCredentialFactory {
    public AccountVerifier() {
      super(CredentialTypes.ACCOUNT_VERIFIER);
    }
  }

  /** A role for a time. */
  public static final class LeaseRecord extends StoredCredentialFactory {
    public LeaseRecord() {
      super(Lease.TYPE);
    }
  }

  /** A request for one. */
  public static final class RequestRecord extends StoredCredentialFactory {
    public RequestRecord() {
      super(CredentialTypes.REQUEST);
    }
  }

  /** The hash of an API key. */
  public static final class Key extends StoredCredentialFactory {
    public Key() {
      super(CredentialTypes.KEY);
    }
  }

  /** The verifier of a generated database password. */
  public static final class DatabasePassword extends StoredCredentialFactory {
    public DatabasePassword() {
      super(CredentialTypes.DATABASE_PASSWORD);
    }
  }
}

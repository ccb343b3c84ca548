package io.keycloakredwire.keycloak.credential;

import io.keycloakredwire.keycloak.access.Lease;
import io.keycloakredwire.keycloak.server.CredentialTypes;
import org.keycloak.credential.CredentialModel;
import org.keycloak.credential.CredentialProvider;
import org.keycloak.credential.CredentialTypeMetadata;
import org.keycloak.credential.CredentialTypeMetadataContext;
import org.keycloak.models.KeycloakSession;
import org.keycloak.models.RealmModel;
import org.keycloak.models.UserModel;

/** Stores and lists credentials of one type. It validates none, so none can sign in to Keycloak. */
record StoredCredentialProvider(KeycloakSession session, String type)
    implements CredentialProvider<CredentialModel> {
  @Override
  public String getType() {
    return type;
  }

  @Override
  public CredentialModel createCredential(RealmModel realm, UserModel user, CredentialModel model) {
    return user.credentialManager().createStoredCredential(model);
  }

  @Override
  public boolean deleteCredential(RealmModel realm, UserModel user, String credentialId) {
    return user.credentialManager().removeStoredCredentialById(credentialId);
  }

  @Override
  public CredentialModel getCredentialFromModel(CredentialModel model) {
    // Callers blank the secret of what they get, and the model may be the cached one.
    return model.shallowClone();
  }

  @Override
  public CredentialTypeMetadata getCredentialTypeMetadata(CredentialTypeMetadataContext context) {
    return CredentialTypeMetadata.builder()
        .type(type)
        .category(CredentialTypeMetadata.Category.BASIC_AUTHENTICATION)
        .displayName(type + "-display-name")
        .helpText(type + "-help-text")
        // By the account console, that is. Leases and requests are records that limit their user.
        .removeable(!type.equals(Lease.TYPE) && !type.equals(CredentialTypes.REQUEST))
        .build(session);
  }
}

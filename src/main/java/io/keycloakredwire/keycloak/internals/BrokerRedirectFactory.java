package io.keycloakredwire.keycloak.internals;

import io.keycloakredwire.keycloak.server.KeycloakRelease;
import io.keycloakredwire.keycloak.server.OnSupportedRelease;
import java.util.List;
import java.util.Set;
import org.keycloak.Config;
import org.keycloak.authentication.Authenticator;
import org.keycloak.authentication.authenticators.browser.IdentityProviderAuthenticatorFactory;
import org.keycloak.models.KeycloakSession;
import org.keycloak.models.SubjectCredentialManager;
import org.keycloak.organization.authentication.authenticators.browser.OrganizationAuthenticatorFactory;
import org.keycloak.provider.ProviderConfigProperty;

/**
 * Takes the place of Keycloak's organization authenticator on 26.4 and 26.5. It is no subclass of
 * that one's factory, since a release without organizations could then not load the JAR.
 */
public final class BrokerRedirectFactory extends IdentityProviderAuthenticatorFactory
    implements OnSupportedRelease {
  private static boolean isNeeded() {
    return KeycloakRelease.isServed()
        && !KeycloakRelease.has(SubjectCredentialManager.class, "getFirstFactorCredentialsStream");
  }

  private static OrganizationAuthenticatorFactory stock() {
    return new OrganizationAuthenticatorFactory();
  }

  @Override
  public String getId() {
    return OrganizationAuthenticatorFactory.ID;
  }

  /** At an equal order an extension wins over Keycloak, and one with a higher order over this. */
  @Override
  public int order() {
    return isNeeded() ? 0 : -1;
  }

  @Override
  public boolean isSupported(Config.Scope config) {
    return isNeeded() && stock().isSupported(config);
  }

  @Override
  public Authenticator create(KeycloakSession session) {
    return new BrokerRedirect(stock().create(session));
  }

  @Override
  public String getDisplayType() {
    return stock().getDisplayType();
  }

  @Override
  public String getHelpText() {
    return stock().getHelpText();
  }

  @Override
  public List<ProviderConfigProperty> getConfigProperties() {
    return stock().getConfigProperties();
  }

  @Override
  public Set<String> getOptionalReferenceCategories(KeycloakSession session) {
    return stock().getOptionalReferenceCategories(session);
  }
}

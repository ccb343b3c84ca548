package io.keycloakredwire.keycloak.settings;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.keycloak.models.ClientModel;
import org.keycloak.models.ClientScopeModel;
import org.keycloak.models.KeycloakSession;
import org.keycloak.models.ProtocolMapperModel;
import org.keycloak.models.RealmModel;
import org.keycloak.models.RoleModel;
import org.keycloak.models.utils.KeycloakModelUtils;
import org.keycloak.protocol.oidc.OIDCLoginProtocol;
import org.keycloak.provider.ProviderEvent;
import org.keycloak.representations.idm.ClientRepresentation;
import org.keycloak.services.managers.ClientManager;
import org.keycloak.services.managers.RealmManager;

/** Creates what an enabled realm needs. What exists already stays as the admin left it. */
public record RealmSetup(KeycloakSession session, RealmModel realm) {
  /** Completes a realm that was created or imported with RedWire enabled. */
  public static void onEvent(ProviderEvent event) {
    if (event instanceof RealmModel.RealmPostCreateEvent created
        && RealmSettings.of(created.getCreatedRealm()).enabled()) {
      new RealmSetup(created.getKeycloakSession(), created.getCreatedRealm()).createMissing();
    }
  }

  public void createMissing() {
    RealmModel before = session.getContext().getRealm();
    session.getContext().setRealm(realm);
    try {
      RealmKey.createIfMissing(realm);
      ClientModel roles = rolesClient();
      ClientScopeModel scope = scope();
      if (realm.getClientByClientId(RealmNames.GATEWAY_CLIENT) == null) {
        gatewayClient(roles.getRole(RealmNames.HANDSHAKE_ROLE));
      }
      ClientModel cli = realm.getClientByClientId(RealmNames.CLI_CLIENT);
      boolean newCli = cli == null;
      if (cli == null) {
        cli = create(forCommandLine(client(RealmNames.CLI_CLIENT, "RedWire command line")));
        cli.addClientScope(scope, true);
      }
      ClientScopeModel credentials =
          KeycloakModelUtils.getClientScopeByName(realm, RealmNames.CREDENTIALS_SCOPE);
      // An admin who took the scope away from the client meant it.
      if (credentials == null || newCli) {
        cli.addClientScope(credentials == null ? credentialsScope() : credentials, false);
      }
      if (realm.getClientByClientId(RealmNames.PAGE_CLIENT) == null) {
        KeycloakModelUtils.generateSecret(
            create(PageClient.describe(realm, client(RealmNames.PAGE_CLIENT, "Database access"))));
      }
    } finally {
      session.getContext().setRealm(before);
    }
  }

  private ClientModel rolesClient() {
    ClientModel client = realm.getClientByClientId(RealmNames.REDWIRE);
    if (client == null) {
      ClientRepresentation description = client(RealmNames.REDWIRE, "RedWire database roles");
      description.setBearerOnly(true);
      client = create(description);
    }
    for (Map.Entry<String, String> role : RealmNames.ROLES.entrySet()) {
      if (client.getRole(role.getKey()) == null) {
        client.addRole(role.getKey()).setDescription(role.getValue());
      }
    }
    return client;
  }

  private ClientScopeModel scope() {
    // Keycloak's own search by name falls back to the client of that name, which exists by now.
    ClientScopeModel scope =
        realm
            .getClientScopesStream()
            .filter(each -> RealmNames.REDWIRE.equals(each.getName()))
            .findFirst()
            .orElse(null);
    if (scope == null) {
      scope = realm.addClientScope(RealmNames.REDWIRE);
      scope.setProtocol(OIDCLoginProtocol.LOGIN_PROTOCOL);
      scope.setDescription("Makes access tokens good for the database");
      scope.setIncludeInTokenScope(true);
      scope.setDisplayOnConsentScreen(true);
      scope.setConsentScreenText("Connect to the database as you");
      ProtocolMapperModel mapper = new ProtocolMapperModel();
      mapper.setName(RealmNames.REDWIRE);
      mapper.setProtocol(OIDCLoginProtocol.LOGIN_PROTOCOL);
      mapper.setProtocolMapper(RealmNames.MAPPER);
      mapper.setConfig(new HashMap<>());
      scope.addProtocolMapper(mapper);
    }
    return scope;
  }

  private ClientScopeModel credentialsScope() {
    ClientScopeModel scope = realm.addClientScope(RealmNames.CREDENTIALS_SCOPE);
    scope.setProtocol(OIDCLoginProtocol.LOGIN_PROTOCOL);
    scope.setDescription("Lets a fresh login manage the user's database password and API keys");
    scope.setIncludeInTokenScope(true);
    scope.setDisplayOnConsentScreen(true);
    scope.setConsentScreenText("Create and revoke your database password and API keys");
    return scope;
  }

  private void gatewayClient(RoleModel handshake) {
    ClientRepresentation description = client(RealmNames.GATEWAY_CLIENT, "RedWire gateway");
    description.setServiceAccountsEnabled(true);
    ClientModel client = create(description);
    KeycloakModelUtils.generateSecret(client);
    new ClientManager(new RealmManager(session)).enableServiceAccount(client);
    session.users().getServiceAccount(client).grantRole(handshake);
  }

  /** A confidential client with every flow off, whose tokens carry no roles. */
  private static ClientRepresentation client(String clientId, String name) {
    ClientRepresentation client = new ClientRepresentation();
    client.setClientId(clientId);
    client.setName(name);
    client.setEnabled(true);
    client.setProtocol(OIDCLoginProtocol.LOGIN_PROTOCOL);
    client.setPublicClient(false);
    client.setStandardFlowEnabled(false);
    client.setDirectAccessGrantsEnabled(false);
    client.setFullScopeAllowed(false);
    return client;
  }

  private ClientModel create(ClientRepresentation description) {
    return ClientManager.createClient(session, realm, description);
  }

  /** What makes the client {@code redwire-cli} fit for a command on a person's machine. */
  private static ClientRepresentation forCommandLine(ClientRepresentation client) {
    client.setPublicClient(true);
    client.setStandardFlowEnabled(true);
    // Keycloak lets a loopback address take any port (RFC 8252, section 7.3), but only over
    // plain HTTP. So `redwire login --https` has a port of its own.
    client.setRedirectUris(
        List.of(
            "http://127.0.0.1/callback",
            "http://[::1]/callback",
            "https://127.0.0.1:5443/callback",
            "https://[::1]:5443/callback"));
    client.setWebOrigins(List.of());
    client.setAttributes(
        new HashMap<>(
            Map.of(
                "pkce.code.challenge.method", "S256",
                "oauth2.device.authorization.grant.enabled", "true")));
    return client;
  }
}

package io.keycloakredwire.keycloak.internals;

import io.keycloakredwire.keycloak.server.CredentialTypes;
import java.util.List;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.keycloak.authentication.AuthenticationFlowContext;
import org.keycloak.authentication.Authenticator;
import org.keycloak.authentication.FlowStatus;
import org.keycloak.credential.CredentialModel;
import org.keycloak.models.KeycloakSession;
import org.keycloak.models.RealmModel;
import org.keycloak.models.SubjectCredentialManager;
import org.keycloak.models.UserModel;

/**
 * Keycloak's identity-first login, for releases that send a member to their identity provider only
 * if they have no credential at all. Ours cannot sign in to Keycloak, so they must not count.
 */
record BrokerRedirect(Authenticator stock) implements Authenticator {
  @Override
  public void authenticate(AuthenticationFlowContext context) {
    run(stock::authenticate, context);
  }

  @Override
  public void action(AuthenticationFlowContext context) {
    run(stock::action, context);
  }

  /** Only the first run tells who the user is. For all but ours, it is also the last. */
  private static void run(
      Consumer<AuthenticationFlowContext> step, AuthenticationFlowContext context) {
    step.accept(context);
    UserModel user = context.getStatus() == FlowStatus.ATTEMPTED ? context.getUser() : null;
    if (user != null && hasOnlyOurCredentials(user)) {
      UserModel bare = withoutCredentials(user);
      step.accept(
          MethodOverride.of(
              AuthenticationFlowContext.class,
              context,
              "getUser",
              real -> real == null ? null : bare));
    }
  }

  private static boolean hasOnlyOurCredentials(UserModel user) {
    List<CredentialModel> stored = user.credentialManager().getStoredCredentialsStream().toList();
    return !stored.isEmpty()
        && stored.stream().allMatch(each -> CredentialTypes.isOurs(each.getType()));
  }

  private static UserModel withoutCredentials(UserModel user) {
    SubjectCredentialManager none =
        MethodOverride.of(
            SubjectCredentialManager.class,
            user.credentialManager(),
            "getStoredCredentialsStream",
            real -> Stream.empty());
    return MethodOverride.of(UserModel.class, user, "credentialManager", real -> none);
  }

  @Override
  public boolean requiresUser() {
    return stock.requiresUser();
  }

  @Override
  public boolean configuredFor(KeycloakSession session, RealmModel realm, UserModel user) {
    return stock.configuredFor(session, realm, user);
  }

  @Override
  public void setRequiredActions(KeycloakSession session, RealmModel realm, UserModel user) {
    stock.setRequiredActions(session, realm, user);
  }

  @Override
  public void close() {
    stock.close();
  }
}

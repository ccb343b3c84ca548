package io.keycloakredwire.keycloak.selfservice;

import io.keycloakredwire.keycloak.access.Access;
import io.keycloakredwire.keycloak.access.AccessRule;
import io.keycloakredwire.keycloak.access.LoginSituation;
import io.keycloakredwire.keycloak.access.LoginTerms;
import io.keycloakredwire.keycloak.access.RealmContext;
import io.keycloakredwire.keycloak.apikey.ApiKey;
import io.keycloakredwire.keycloak.apikey.ApiKeys;
import io.keycloakredwire.keycloak.apikey.KeyOutcome;
import io.keycloakredwire.keycloak.apikey.KeyRequest;
import io.keycloakredwire.keycloak.scram.DatabasePasswords;
import io.keycloakredwire.keycloak.server.CredentialTypes;
import io.keycloakredwire.protocol.Cause;
import io.keycloakredwire.protocol.Identity;
import io.keycloakredwire.protocol.Secret;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.keycloak.events.Details;
import org.keycloak.events.EventBuilder;
import org.keycloak.events.EventType;
import org.keycloak.models.UserModel;

/** What a user who has just signed in can do to their own credentials. Each change is an event. */
record OwnCredentials(
    RealmContext context, UserModel user, String clientId, @Nullable String sessionId) {
  ApiKeys keys() {
    return new ApiKeys(context, user);
  }

  /** The rule's decision for each tenant that the user could name, or its only one. */
  List<Access> access() {
    return access(LoginTerms.NONE);
  }

  List<Access> access(LoginTerms given) {
    AccessRule rule = context.rule();
    LoginTerms terms = given.in(LoginSituation.ANYWHERE);
    return rule.tenantsToName(user).stream()
        .map(tenant -> rule.decideDespiteLockout(user, tenant, terms))
        .toList();
  }

  static List<Identity> identities(List<Access> decisions) {
    return decisions.stream()
        .flatMap(
            each ->
                each instanceof Access.Granted granted
                    ? Stream.of(granted.identity())
                    : Stream.empty())
        .toList();
  }

  /** Why the user has no access in any tenant, if so. */
  Optional<Cause> refusal() {
    List<Access> all = access();
    return all.stream().anyMatch(Access.Granted.class::isInstance)
        ? Optional.empty()
        : Optional.of(((Access.Refused) all.get(0)).cause());
  }

  Secret resetPassword() {
    Secret password = DatabasePasswords.reset(context, user);
    event(EventType.UPDATE_CREDENTIAL, CredentialTypes.DATABASE_PASSWORD).success();
    return password;
  }

  void removePassword() {
    if (DatabasePasswords.remove(context, user)) {
      event(EventType.REMOVE_CREDENTIAL, CredentialTypes.DATABASE_PASSWORD).success();
    }
  }

  KeyOutcome createKey(KeyRequest request) {
    KeyOutcome outcome = keys().create(request);
    if (outcome instanceof KeyOutcome.Created created) {
      keyEvent(EventType.UPDATE_CREDENTIAL, created.stored());
    }
    return outcome;
  }

  /** Tells whether the user had such a key. */
  boolean revokeKey(String id) {
    Optional<ApiKey> revoked = keys().revoke(id);
    revoked.ifPresent(key -> keyEvent(EventType.REMOVE_CREDENTIAL, key));
    return revoked.isPresent();
  }

  private void keyEvent(EventType type, ApiKey key) {
    event(type, CredentialTypes.KEY)
        .detail(Details.CREDENTIAL_ID, key.id())
        .detail(Details.CREDENTIAL_USER_LABEL, key.name())
        .detail("role", key.role().wireName())
        .success();
  }

  private EventBuilder event(EventType type, String credentialType) {
    return context
        .event(type, clientId, user)
        .session(sessionId)
        .detail(Details.CREDENTIAL_TYPE, credentialType);
  }
}

package io.keycloakredwire.keycloak.handshake;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import io.keycloakredwire.keycloak.access.LoginSituation;
import io.keycloakredwire.keycloak.access.RealmContext;
import io.keycloakredwire.keycloak.http.JsonHttp;
import io.keycloakredwire.keycloak.http.RequestChecks;
import io.keycloakredwire.keycloak.token.BearerToken;
import io.keycloakredwire.keycloak.token.SignedTokens;
import io.keycloakredwire.protocol.Secret;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicBoolean;
import org.keycloak.models.ClientModel;
import org.keycloak.models.UserModel;
import org.keycloak.representations.AccessToken;

/** The service account behind a request from a gateway. */
public record GatewayCaller(String clientId, UserModel user) {
  /**
   * A gateway sends the same token with every call, and its signature costs more than a SCRAM step.
   * So that result is kept, for a second.
   */
  private static final Cache<String, Verified> VERIFIED =
      Caffeine.newBuilder().maximumSize(1000).expireAfterWrite(Duration.ofSeconds(1)).build();

  /**
   * A token whose signature is right.
   *
   * @param mayHandshake whether it passed its last check for a handshake step
   */
  record Verified(AccessToken claims, AtomicBoolean mayHandshake) {}

  /** Throws a 401 or 403 unless a service account that holds the role now sent the request. */
  public static GatewayCaller require(RealmContext context, String role) {
    return require(context, verified(context), role);
  }

  static GatewayCaller require(RealmContext context, Verified token, String role) {
    BearerToken live = BearerToken.require(context, token.claims());
    ClientModel client = context.realm().getClientByClientId(live.token().getIssuedFor());
    if (!client.getId().equals(live.user().getServiceAccountClientLink())
        || !client.isServiceAccountsEnabled()
        || !context
            .rule()
            .holds(
                live.user(),
                context.rule().role(role),
                LoginSituation.ofRequest(context.session()))) {
      throw JsonHttp.insufficientScope(
          "This needs a service account with the role '" + role + "' of the client 'redwire'.");
    }
    return new GatewayCaller(client.getClientId(), live.user());
  }

  /** Throws a 401 unless the realm signed the request's token. */
  static Verified verified(RealmContext context) {
    Secret token = RequestChecks.bearer(context.session());
    String key = context.realm().getId() + token.fingerprint();
    Verified known = VERIFIED.getIfPresent(key);
    if (known == null) {
      AccessToken claims =
          SignedTokens.verify(context, token).orElseThrow(RequestChecks::noValidToken);
      known = new Verified(claims, new AtomicBoolean());
      VERIFIED.put(key, known);
    }
    return known;
  }
}

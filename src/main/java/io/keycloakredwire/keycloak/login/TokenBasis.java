package io.keycloakredwire.keycloak.login;

import com.nimbusds.oauth2.sdk.id.State;
import io.keycloakredwire.keycloak.access.LoginTerms;
import io.keycloakredwire.keycloak.access.RealmContext;
import io.keycloakredwire.keycloak.access.RoleScope;
import io.keycloakredwire.keycloak.token.LoginSpan;
import io.keycloakredwire.keycloak.token.SignedTokens;
import io.keycloakredwire.keycloak.token.TokenScope;
import io.keycloakredwire.keycloak.token.TokenSession;
import io.keycloakredwire.protocol.Cause;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.keycloak.models.ClientModel;
import org.keycloak.models.UserModel;

/**
 * An access token. A connection outlives its expiry for as long as its login lives.
 *
 * @param clientNotBefore the client's, when the connection was made
 * @param key the one that signed it. Null in a grant of the first release.
 * @param scopeOrigin as {@link RoleScope#origin} has it. Empty if the token had no role scope.
 */
public record TokenBasis(
    TokenSession login, int clientNotBefore, @Nullable SignedBy key, List<String> scopeOrigin)
    implements GrantBasis {
  /** A key of the realm. */
  public record SignedBy(String id, String algorithm) {}

  static TokenBasis parse(@Nullable String actor, List<String> fields) {
    Deque<String> rest = new ArrayDeque<>(fields);
    return new TokenBasis(
        new TokenSession(
            rest.pop(),
            rest.pop(),
            rest.pop(),
            Long.parseLong(rest.pop()),
            Long.parseLong(rest.pop()),
            actor),
        Integer.parseInt(rest.pop()),
        rest.isEmpty() ? null : new SignedBy(rest.pop(), rest.pop()),
        List.copyOf(rest));
  }

  @Override
  public List<String> fields() {
    List<String> fields =
        new ArrayList<>(
            login.actor() == null ? List.of("token") : List.of("delegated", login.actor()));
    fields.addAll(
        List.of(
            login.tokenId(),
            login.clientId(),
            login.sessionId(),
            Long.toString(login.issued()),
            Long.toString(login.expires()),
            Integer.toString(clientNotBefore)));
    if (key != null) {
      fields.addAll(List.of(key.id, key.algorithm));
    }
    fields.addAll(scopeOrigin);
    return fields;
  }

  @Override
  public String kind() {
    return "token";
  }

  @Override
  public State check(RealmContext context, UserModel user) {
    TokenSession.State state = login.check(context, user);
    if (state instanceof TokenSession.Ended ended) {
      return new Ended(ended.cause());
    }
    TokenSession.Live live = (TokenSession.Live) state;
    return endedForAll(context)
        .<State>map(Ended::new)
        .orElseGet(
            () ->
                new Holds(
                    new LoginTerms(scope(context), live.impersonator()),
                    LoginSpan.due(context, login, live),
                    live.stored()));
  }

  @Override
  public GrantBasis shared() {
    return new TokenBasis(
        new TokenSession("", login.clientId(), "", 0, 0, null), clientNotBefore, key, scopeOrigin);
  }

  @Override
  public Optional<Cause> endedForAll(RealmContext context) {
    ClientModel client = context.realm().getClientByClientId(login.clientId());
    if (client == null || !client.isEnabled()) {
      return Optional.of(Cause.CLIENT_DISABLED);
    }
    // A push within the token's own second leaves the token valid, yet must end its connections.
    if (client.getNotBefore() > clientNotBefore) {
      return Optional.of(Cause.NOT_BEFORE);
    }
    return key == null || SignedTokens.hasKey(context, key.id, key.algorithm)
        ? Optional.empty()
        : Optional.of(Cause.TOKEN_INVALID);
  }

  @Override
  public @Nullable RoleScope scope(RealmContext context) {
    return scopeOrigin.isEmpty()
        ? TokenScope.withoutOrigin(context, login.clientId(), null)
        : context.rule().scopes().from(scopeOrigin);
  }
}

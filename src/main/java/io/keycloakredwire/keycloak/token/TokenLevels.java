package io.keycloakredwire.keycloak.token;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.JsonNode;
import io.keycloakredwire.keycloak.access.AuthLevels;
import io.keycloakredwire.protocol.Json;
import io.keycloakredwire.protocol.Sha256;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.keycloak.OAuth2Constants;
import org.keycloak.authentication.AuthenticatorUtil;
import org.keycloak.authentication.authenticators.conditional.ConditionalLoaAuthenticator;
import org.keycloak.authentication.authenticators.conditional.ConditionalLoaAuthenticatorFactory;
import org.keycloak.authentication.authenticators.util.LoAUtil;
import org.keycloak.models.AuthenticatedClientSessionModel;
import org.keycloak.models.AuthenticationFlowBindings;
import org.keycloak.models.AuthenticationFlowModel;
import org.keycloak.models.AuthenticatorConfigModel;
import org.keycloak.models.ClientModel;
import org.keycloak.models.ClientSessionContext;
import org.keycloak.models.Constants;
import org.keycloak.models.KeycloakSession;
import org.keycloak.models.RealmModel;
import org.keycloak.protocol.oidc.OIDCLoginProtocol;
import org.keycloak.protocol.oidc.utils.AcrUtils;
import org.keycloak.representations.AccessToken;
import org.keycloak.representations.AccessTokenResponse;
import org.keycloak.representations.JsonWebToken;
import org.keycloak.representations.RefreshToken;

/**
 * Keeps the level of authentication with the login that reached it.
 *
 * <p>Keycloak has one level for all of a browser's logins to a client, and puts the latest into
 * {@code acr} at each refresh, for however long ago it was reached. So that claim is read only for
 * a login's first token. From there on a claim of ours travels in its access and refresh tokens.
 */
public final class TokenLevels {
  static final String CLAIM = "redwire_levels";

  /** These make a session of their own, which no other login can have raised. */
  private static final Set<String> OWN_SESSION =
      Set.of(
          OAuth2Constants.PASSWORD,
          OAuth2Constants.CLIENT_CREDENTIALS,
          OAuth2Constants.CIBA_GRANT_TYPE);

  private static final AuthLevels NONE_REACHED = AuthLevels.of(0);

  private TokenLevels() {}

  /** Of a token whose signature is right. */
  public static AuthLevels of(JsonWebToken token) {
    return token.getOtherClaims().get(CLAIM) instanceof String text
        ? AuthLevels.parse(text)
        : NONE_REACHED;
  }

  /**
   * Of the browser's latest sign-in to a client.
   *
   * @param shortest the second at which a level ends whose Max Age is 0
   */
  public static AuthLevels ofLatestSignIn(AuthenticatedClientSessionModel part, long shortest) {
    return upTo(
        LoAUtil.getCurrentLevelOfAuthentication(part),
        maxAges(part.getClient(), false),
        part,
        shortest);
  }

  /** Writes the claim into a new access token, and keeps it for {@link #passOn}. */
  static void add(AccessToken token, KeycloakSession session, ClientSessionContext login) {
    String grant = requireNonNullElse(login.getAttribute(Constants.GRANT_TYPE, String.class), "");
    AuthLevels levels =
        grant.equals(OAuth2Constants.REFRESH_TOKEN)
            ? carried(session, token)
            : first(token, session, login, grant);
    if (!levels.equals(NONE_REACHED)) {
      token.getOtherClaims().put(CLAIM, levels.text());
      session.setAttribute(CLAIM, levels.text());
    }
  }

  /** Keycloak has no mapper for refresh tokens, so this signs the finished one again. */
  static void passOn(AccessTokenResponse answer, KeycloakSession session) {
    String levels = session.getAttribute(CLAIM, String.class);
    if (levels != null && answer.getRefreshToken() != null) {
      RefreshToken token = session.tokens().decode(answer.getRefreshToken(), RefreshToken.class);
      token.getOtherClaims().put(CLAIM, levels);
      answer.setRefreshToken(session.tokens().encode(token));
    }
  }

  private static AuthLevels carried(KeycloakSession session, AccessToken fresh) {
    RefreshToken sent =
        session.tokens().decode(field(session, OAuth2Constants.REFRESH_TOKEN), RefreshToken.class);
    return sent != null && Objects.equals(sent.getSessionId(), fresh.getSessionId())
        ? of(sent)
        : NONE_REACHED;
  }

  private static AuthLevels first(
      AccessToken token, KeycloakSession session, ClientSessionContext login, String grant) {
    AuthenticatedClientSessionModel part = login.getClientSession();
    ClientModel client = part.getClient();
    int level = AuthLevels.named(token.getAcr(), names(client));
    // Keycloak says 1 for any login that met no step of a level, that of a service too.
    if (level < 1 || (level == 1 && LoAUtil.getCurrentLevelOfAuthentication(part) < 1)) {
      return NONE_REACHED;
    }
    Map<Integer, Integer> maxAges = maxAges(client, grant.equals(OAuth2Constants.PASSWORD));
    if (grant.equals(OAuth2Constants.DEVICE_CODE_GRANT_TYPE)) {
      // A device can wait minutes for a later and stronger sign-in in the same browser.
      level = maxAges.containsKey(1) ? 1 : 0;
    } else if (!OWN_SESSION.contains(grant)
        && !(grant.equals(OAuth2Constants.AUTHORIZATION_CODE)
            && isOfLatestSignIn(session, login))) {
      return NONE_REACHED;
    }
    return upTo(level, maxAges, part, token.getExp());
  }

  /** A code can be held back until a stronger sign-in has replaced what its client session says. */
  private static boolean isOfLatestSignIn(KeycloakSession session, ClientSessionContext login) {
    AuthenticatedClientSessionModel part = login.getClientSession();
    String nonce = login.getAttribute(OIDCLoginProtocol.NONCE_PARAM, String.class);
    String verifier = field(session, OAuth2Constants.CODE_VERIFIER);
    String challenge = part.getNote(OIDCLoginProtocol.CODE_CHALLENGE_PARAM);
    return Objects.equals(nonce, part.getNote(OIDCLoginProtocol.NONCE_PARAM))
        && (verifier == null
            ? challenge == null
            : verifier.equals(challenge) || Sha256.textOf(verifier).equals(challenge));
  }

  /**
   * A level that no flow has a step for, as one from another mapper, lasts as long as its login.
   */
  private static AuthLevels upTo(
      int level,
      Map<Integer, Integer> maxAges,
      AuthenticatedClientSessionModel part,
      long shortest) {
    Map<Integer, Long> ends = new HashMap<>(NONE_REACHED.ends());
    if (level > 0) {
      ends.put(level, AuthLevels.NEVER);
      JsonNode reachedAt = Json.parseOrEmpty(part.getUserSession().getNote(Constants.LOA_MAP));
      maxAges.forEach(
          (step, maxAge) -> {
            JsonNode at = reachedAt.path(step.toString());
            if (step > 0 && step <= level) {
              ends.put(step, maxAge > 0 && at.isNumber() ? at.longValue() + maxAge : shortest);
            }
          });
    }
    return new AuthLevels(ends);
  }

  /**
   * In seconds, for each level that has a step: that of the client's flow, or else the shortest.
   */
  private static Map<Integer, Integer> maxAges(ClientModel client, boolean direct) {
    RealmModel realm = client.getRealm();
    String own =
        client.getAuthenticationFlowBindingOverride(
            direct
                ? AuthenticationFlowBindings.DIRECT_GRANT_BINDING
                : AuthenticationFlowBindings.BROWSER_BINDING);
    AuthenticationFlowModel flow =
        own == null || own.isEmpty() ? null : realm.getAuthenticationFlowById(own);
    if (flow == null) {
      flow = direct ? realm.getDirectGrantFlow() : realm.getBrowserFlow();
    }
    // A client policy or an identity provider can lead through any other flow.
    Map<Integer, Integer> maxAges = maxAges(realm.getAuthenticatorConfigsStream());
    maxAges.putAll(
        maxAges(
            AuthenticatorUtil.getExecutionsByType(
                    realm, flow.getId(), ConditionalLoaAuthenticatorFactory.PROVIDER_ID)
                .stream()
                .flatMap(step -> Stream.ofNullable(step.getAuthenticatorConfig()))
                .map(realm::getAuthenticatorConfigById)
                .filter(Objects::nonNull)));
    return maxAges;
  }

  private static Map<Integer, Integer> maxAges(Stream<AuthenticatorConfigModel> configs) {
    return configs
        .filter(
            config ->
                config.getConfig() != null
                    && String.valueOf(config.getConfig().get(ConditionalLoaAuthenticator.LEVEL))
                        .matches("[0-9]{1,9}"))
        .collect(
            Collectors.toMap(
                LoAUtil::getLevelFromLoaConditionConfiguration,
                LoAUtil::getMaxAgeFromLoaConditionConfiguration,
                Math::min,
                HashMap::new));
  }

  /** Keycloak parses the mapping at each call, so this asks only where there is one. */
  private static Map<String, Integer> names(ClientModel client) {
    return client.getAttribute(Constants.ACR_LOA_MAP) == null
            && client.getRealm().getAttribute(Constants.ACR_LOA_MAP) == null
        ? Map.of()
        : AcrUtils.getAcrLoaMap(client);
  }

  private static @Nullable String field(KeycloakSession session, String name) {
    return session.getContext().getHttpRequest().getDecodedFormParameters().getFirst(name);
  }
}

package io.keycloakredwire.keycloak;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import io.keycloakredwire.testing.Http;
import io.keycloakredwire.testing.TestRealm;
import io.keycloakredwire.testing.TestUser;
import io.keycloakredwire.testing.Unchecked;
import java.util.concurrent.atomic.AtomicBoolean;

/** Signs logins out while something reads them. */
final class SignOutRace {
  private static final int READERS = 3;

  private SignOutRace() {}

  /** The ways to sign out. */
  enum Way {
    LOGOUT("openid"),
    REVOKED_REFRESH_TOKEN("openid"),
    SESSION_ENDED_BY_ADMIN("openid"),
    USER_SIGNED_OUT_BY_ADMIN("openid"),
    OFFLINE_LOGOUT("openid offline_access"),
    OFFLINE_TOKEN_REVOKED("openid offline_access"),
    OFFLINE_SESSION_ENDED_BY_ADMIN("openid offline_access");

    final String scope;

    Way(String scope) {
      this.scope = scope;
    }

    void signOut(TestUser user, JsonNode tokens) {
      TestRealm realm = user.realm();
      String routes = realm.url() + "/protocol/openid-connect/";
      String refresh = tokens.get("refresh_token").asText();
      String session = "/sessions/" + tokens.get("session_state").asText();
      Http.Answer answer =
          switch (this) {
            case LOGOUT, OFFLINE_LOGOUT ->
                Http.form(routes + "logout", "client_id", TestRealm.APP, "refresh_token", refresh);
            case REVOKED_REFRESH_TOKEN, OFFLINE_TOKEN_REVOKED ->
                Http.form(routes + "revoke", "client_id", TestRealm.APP, "token", refresh);
            case SESSION_ENDED_BY_ADMIN -> realm.admin("DELETE", session, null);
            case OFFLINE_SESSION_ENDED_BY_ADMIN ->
                realm.admin("DELETE", session + "?isOffline=true", null);
            case USER_SIGNED_OUT_BY_ADMIN -> realm.admin("POST", user.path() + "/logout", null);
          };
      answer.ok();
    }
  }

  /** The read is repeated on several threads, from before the sign-out until after it. */
  static void run(Runnable read, Runnable signOut) {
    AtomicBoolean over = new AtomicBoolean();
    Unchecked.atOnce(
        READERS + 1,
        index -> {
          try {
            if (index == READERS) {
              signOut.run();
            }
            while (index < READERS && !over.get()) {
              read.run();
            }
          } finally {
            over.set(true);
          }
          return index;
        });
  }

  /** Whether Keycloak's own routes take the token. They read its login through the cache. */
  static boolean keycloakTakes(TestRealm realm, String token) {
    return Http.call("GET", realm.url() + "/protocol/openid-connect/userinfo", token, null).status()
        == 200;
  }

  /**
   * Races sign-outs at the user's node against another client's reads at this one. Nothing of ours
   * may take such a login afterwards. Returns how many of them Keycloak itself still took.
   */
  static int againstAnotherClient(TestUser user, TestRealm node, int rounds) {
    int revived = 0;
    for (int round = 0; round < rounds; round++) {
      Way way = Way.values()[round % Way.values().length];
      JsonNode tokens = user.login(TestRealm.APP, way.scope);
      String token = tokens.get("access_token").asText();
      JsonNode open = node.bearer(token);
      assertThat(node.grantState(open)).isEqualTo("holds");

      run(() -> keycloakTakes(node, token), () -> way.signOut(user, tokens));

      revived += keycloakTakes(node, token) ? 1 : 0;
      assertThat(node.grantState(open)).as("%s, open connection", way).isNotEqualTo("holds");
      assertThat(TestRealm.outcome(node.bearer(token)))
          .as("%s, new connection", way)
          .isNotEqualTo("ok");
      assertThat(Http.call("GET", node.url() + "/redwire/me/access", token, null).status())
          .as("%s, requests", way)
          .isEqualTo(401);
    }
    return revived;
  }
}

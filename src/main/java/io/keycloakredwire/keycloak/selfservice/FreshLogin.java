package io.keycloakredwire.keycloak.selfservice;

import static java.util.concurrent.TimeUnit.SECONDS;

import org.keycloak.common.util.Time;
import org.keycloak.models.UserSessionModel;
import org.keycloak.services.managers.AuthenticationManager;

/** Tells whether a login is recent enough to manage credentials. */
final class FreshLogin {
  static final int SECONDS = 300;

  private FreshLogin() {}

  /** When the user last proved who they are. A password grant leaves no note of it. */
  static long authenticated(UserSessionModel login) {
    String noted = login.getNote(AuthenticationManager.AUTH_TIME);
    return noted == null ? login.getStarted() : Long.parseLong(noted);
  }

  static boolean isRecent(long authenticated) {
    return Time.currentTime() - authenticated <= SECONDS;
  }
}

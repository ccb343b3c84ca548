package io.keycloakredwire.keycloak.scram;

import io.keycloakredwire.keycloak.access.RealmContext;
import java.util.Locale;
import org.jspecify.annotations.Nullable;
import org.keycloak.models.ModelDuplicateException;
import org.keycloak.models.RealmModel;
import org.keycloak.models.UserModel;
import org.keycloak.models.UserProvider;

/** Finds the user whom a SCRAM name, without its tenant, stands for. */
public final class ScramName {
  private ScramName() {}

  /** A user name comes first, so that nobody can take one over by changing their email. */
  public static @Nullable UserModel find(RealmContext context, String name) {
    RealmModel realm = context.realm();
    UserProvider users = context.session().users();
    UserModel user = users.getUserByUsername(realm, name);
    if (user != null && isSame(user.getUsername(), name)) {
      return user;
    }
    if (!realm.isLoginWithEmailAllowed() || name.indexOf('@') < 0) {
      return null;
    }
    try {
      user = users.getUserByEmail(realm, name);
    } catch (ModelDuplicateException shared) {
      return null;
    }
    return user != null && isSame(user.getEmail(), name) ? user : null;
  }

  /** Some databases ignore accents or trailing spaces, which would show that a name is taken. */
  private static boolean isSame(@Nullable String stored, String name) {
    return stored != null && stored.toLowerCase(Locale.ROOT).equals(name.toLowerCase(Locale.ROOT));
  }
}

package io.keycloakredwire.keycloak.access;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.keycloakredwire.keycloak.internals.UserBatch;
import io.keycloakredwire.keycloak.server.CredentialTypes;
import io.keycloakredwire.protocol.Json;
import io.keycloakredwire.protocol.MalformedException;
import java.time.DateTimeException;
import java.time.Instant;
import java.time.ZoneOffset;
import java.time.format.DateTimeFormatter;
import java.util.Locale;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.keycloak.credential.CredentialModel;
import org.keycloak.models.LDAPConstants;
import org.keycloak.models.UserModel;
import org.keycloak.models.UserSessionModel;

/**
 * Tells apart the people who have had one user id. Keycloak makes the id of a directory's user, if
 * it does not import them, from their name, and a directory can give that name to someone new. So
 * each credential and login of such a user is bound to their directory entry.
 */
public final class DirectoryIdentity {
  private static final String FIELD = "person";
  private static final String NOTE = "redwire.person";
  private static final DateTimeFormatter LDAP_TIME =
      DateTimeFormatter.ofPattern("uuuuMMddHHmmss", Locale.ROOT).withZone(ZoneOffset.UTC);

  private DirectoryIdentity() {}

  /** The id of the directory's entry. Null where the user's own id names only them. */
  public static @Nullable String of(UserModel user) {
    return hasOwnId(user) ? null : user.getFirstAttribute(LDAPConstants.LDAP_ID);
  }

  /** The user's credentials, without those of an earlier holder of their id. Read them only so. */
  public static Stream<CredentialModel> credentials(UserModel user) {
    Stream<CredentialModel> stored =
        user instanceof UserBatch.User batched
            ? batched.credentials()
            : user.credentialManager().getStoredCredentialsStream();
    return hasOwnId(user) ? stored : stored.filter(each -> owns(user, each));
  }

  public static Stream<CredentialModel> credentials(UserModel user, String type) {
    return credentials(user).filter(each -> type.equals(each.getType()));
  }

  /** The text of a credential's data, bound to this person. */
  public static String bind(UserModel user, ObjectNode data) {
    String person = of(user);
    return (person == null ? data : data.put(FIELD, person)).toString();
  }

  /** Binds a login to whoever has it now, unless it is bound already or was a predecessor's. */
  public static void bind(UserModel user, UserSessionModel login) {
    String person = of(user);
    if (person != null && login.getNote(NOTE) == null && owns(user, login)) {
      login.setNote(NOTE, person);
    }
  }

  public static boolean owns(UserModel user, UserSessionModel login) {
    return hasOwnId(user) || owns(user, login.getNote(NOTE), login.getStarted());
  }

  /** What is bound to nobody is theirs unless it is older than their entry in the directory. */
  public static boolean owns(UserModel user, @Nullable String boundTo, long createdSecond) {
    if (hasOwnId(user)) {
      return true;
    }
    return boundTo == null ? createdSecond >= entryCreated(user) : boundTo.equals(of(user));
  }

  private static boolean owns(UserModel user, CredentialModel credential) {
    if (!CredentialTypes.isOurs(credential.getType())) {
      return true;
    }
    try {
      JsonNode data = Json.parse(requireNonNullElse(credential.getCredentialData(), ""));
      return owns(
          user,
          Json.optionalText(data, FIELD),
          requireNonNullElse(credential.getCreatedDate(), 0L) / 1000);
    } catch (MalformedException e) {
      return false;
    }
  }

  /** In seconds since 1970, from Keycloak's mapper "creation date". 0 if that is not known. */
  private static long entryCreated(UserModel user) {
    String time = String.valueOf(user.getFirstAttribute(LDAPConstants.CREATE_TIMESTAMP));
    try {
      return time.matches("[0-9]{14}([.,][0-9]+)?Z")
          ? Instant.from(LDAP_TIME.parse(time.substring(0, 14))).getEpochSecond()
          : 0;
    } catch (DateTimeException e) {
      return 0;
    }
  }

  private static boolean hasOwnId(UserModel user) {
    return !user.getId().startsWith("f:");
  }
}

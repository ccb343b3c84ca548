package io.keycloakredwire.keycloak.server;

import io.micrometer.core.instrument.Meter;
import java.lang.reflect.Modifier;
import java.util.Arrays;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jboss.logging.Logger;
import org.keycloak.common.Version;
import org.keycloak.credential.PasswordCredentialProvider;
import org.keycloak.models.KeycloakSession;

/** Which Keycloak this is, and whether the JAR can serve it. It must link on every release. */
public final class KeycloakRelease {
  private static final Pattern NUMBER = Pattern.compile("26\\.([0-9]{1,4})\\.([0-9]{1,4})\\b.*");
  private static final boolean SERVED = isInRange(Version.VERSION) && hasKnownPasswordProvider();

  private KeycloakRelease() {}

  public static boolean isServed() {
    return SERVED;
  }

  /** Call this once, when the server starts. */
  public static void reportIfUnserved() {
    if (!SERVED) {
      Logger.getLogger(KeycloakRelease.class)
          .errorf(
              "RedWire is off: it cannot serve Keycloak %s. Keycloak works as it does without"
                  + " keycloak-redwire.jar. This JAR is made for Keycloak 26.4.4 to 26.7; install"
                  + " one of those, or a JAR that is made for this release.",
              Version.VERSION);
    }
  }

  /** Whether an interface of Keycloak has a method that only some releases have. */
  public static boolean has(Class<?> type, String method) {
    return Arrays.stream(type.getMethods()).anyMatch(each -> each.getName().equals(method));
  }

  /** From 26.4.4 to the last 26.x. A vendor's suffix, as in 26.4.7.redhat-00001, does not count. */
  static boolean isInRange(String version) {
    Matcher parts = NUMBER.matcher(version);
    if (!parts.matches()) {
      return false;
    }
    int minor = Integer.parseInt(parts.group(1));
    return minor > 4 || (minor == 4 && Integer.parseInt(parts.group(2)) >= 4);
  }

  /** Every password login runs this constructor, so a release that changes it is not served. */
  private static boolean hasKnownPasswordProvider() {
    try {
      Class<?> flag = boolean.class;
      return Modifier.isPublic(
          PasswordCredentialProvider.class
              .getDeclaredConstructor(
                  KeycloakSession.class, Meter.MeterProvider.class, flag, flag, flag, flag, flag)
              .getModifiers());
    } catch (NoSuchMethodException | LinkageError e) {
      return false;
    }
  }
}

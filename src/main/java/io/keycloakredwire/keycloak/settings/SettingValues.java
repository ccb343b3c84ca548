package io.keycloakredwire.keycloak.settings;

import io.keycloakredwire.protocol.AuthMethod;
import io.keycloakredwire.protocol.Identity;
import io.keycloakredwire.protocol.Times;
import io.keycloakredwire.protocol.WireName;
import java.util.Arrays;
import java.util.Set;
import java.util.function.Predicate;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * The values that a setting takes, with words for the admin who gave another.
 *
 * @param anyCase whether they are words of a fixed list, which tools spell in any case
 */
record SettingValues(String description, Predicate<String> test, boolean anyCase) {
  /** Claims that Keycloak or the mapper writes itself, and that a second value would corrupt. */
  private static final Set<String> TAKEN_CLAIMS =
      Set.of(
          ("iss sub aud exp nbf iat jti typ azp sid scope cnf acr nonce auth_time session_state"
                  + " at_hash c_hash s_hash realm_access resource_access authorization"
                  + " allowed-origins trusted-certs name given_name family_name middle_name"
                  + " nickname preferred_username profile picture website email email_verified"
                  + " gender birthdate zoneinfo locale phone_number phone_number_verified address"
                  + " updated_at claims_locales redwire_groups redwire_username redwire_scopes"
                  + " redwire_impersonator")
              .split(" "));

  static final SettingValues BOOLEAN =
      new SettingValues("true or false", Set.of("true", "false")::contains, true);
  static final SettingValues WORD =
      new SettingValues(
          "at most 255 ASCII characters without spaces",
          Pattern.compile("[!-~]{1,255}").asMatchPredicate());
  static final SettingValues TENANT =
      new SettingValues(
          "letters, digits, '_' and '-', from a letter or digit", Identity::isValidTenant);
  static final SettingValues CLAIM =
      new SettingValues(
          "a claim name without spaces that tokens do not use already",
          WORD.test.and(name -> !TAKEN_CLAIMS.contains(name)));
  static final SettingValues METHODS =
      new SettingValues(
          "a list, with commas, from " + names(AuthMethod.values()),
          list -> items(list).allMatch(name -> AuthMethod.of(name).isPresent()),
          true);

  static final SettingValues TIME =
      new SettingValues(
          "a time of at most 365d, such as 90s, 30m or 8h, or 0 for none",
          value ->
              value.equals("0")
                  || Times.parse(value)
                      .filter(time -> time.toSeconds() <= 365 * 86_400)
                      .isPresent(),
          true);
  static final SettingValues GATEWAY =
      new SettingValues("red://HOST:PORT, or reds://HOST:PORT for TLS", SettingValues::isGateway);

  SettingValues(String description, Predicate<String> test) {
    this(description, test, false);
  }

  private static boolean isGateway(String url) {
    Matcher parts =
        Pattern.compile("reds?://(?:[\\w.-]{1,253}|\\[[0-9A-Fa-f:.]{2,45}])(?::([1-9][0-9]{0,4}))?")
            .matcher(url);
    return parts.matches()
        && (parts.group(1) == null || Integer.parseInt(parts.group(1)) <= 0xFFFF);
  }

  static SettingValues oneOf(WireName[] constants) {
    return new SettingValues(
        "one of " + names(constants), value -> WireName.find(constants, value).isPresent(), true);
  }

  static SettingValues between(int min, int max) {
    return new SettingValues(
        "a whole number from " + min + " to " + max,
        Pattern.compile("[0-9]{1,9}")
            .asMatchPredicate()
            .and(value -> Integer.parseInt(value) >= min && Integer.parseInt(value) <= max));
  }

  static Stream<String> items(String list) {
    return Arrays.stream(list.split(",", -1)).map(String::strip);
  }

  private static String names(WireName[] constants) {
    return Arrays.stream(constants).map(WireName::wireName).collect(Collectors.joining(", "));
  }
}

package io.keycloakredwire.keycloak.review;

import static java.util.Objects.requireNonNullElse;

import io.keycloakredwire.keycloak.http.JsonHttp;
import io.keycloakredwire.protocol.Text;
import org.jspecify.annotations.Nullable;

/**
 * Which users a review covers.
 *
 * @param search as in the admin console's list of users; "" for all
 */
public record ReviewFilter(String search, boolean onlyWithAccess) {
  /** From the query parameters {@code search} and {@code access}. */
  public static ReviewFilter of(@Nullable String search, @Nullable String access) {
    if (access != null && !access.matches("true|false")) {
      throw JsonHttp.badRequest("'access' must be true or false.");
    }
    return new ReviewFilter(
        Text.printable(Text.trimmed(requireNonNullElse(search, ""))), "true".equals(access));
  }
}

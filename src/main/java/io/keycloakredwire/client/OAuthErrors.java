package io.keycloakredwire.client;

import static java.util.Objects.requireNonNullElse;

import com.nimbusds.oauth2.sdk.ErrorObject;
import io.keycloakredwire.protocol.Text;

/** Words an OAuth error with what to do about it. */
final class OAuthErrors {
  private OAuthErrors() {}

  static RefusedException refusal(ErrorObject error) {
    String hint =
        switch (String.valueOf(error.getCode())) {
          case "access_denied" -> " Sign in again and allow the access.";
          case "invalid_client" -> " Check the client's id and its secret or key.";
          case "unauthorized_client" ->
              " Check the client's secret, and that the client allows this kind of login (see --client-id).";
          case "invalid_scope" ->
              " The client lacks one of these scopes, or --tenant names no organization of the realm.";
          case "expired_token" -> " The code has expired; start again.";
          default -> "";
        };
    return new RefusedException("The realm refused the login: " + describe(error) + "." + hint);
  }

  static RefusedException refusal(ErrorObject error, ClientAssertion assertion) {
    if (!String.valueOf(error.getCode()).endsWith("_client")) {
      return refusal(error);
    }
    return new RefusedException(
        "The realm refused the assertion: %s. %s The realm needs an identity provider for that issuer and a client with that federated subject, and the audience must be the realm's public URL."
            .formatted(describe(error), assertion.describe()));
  }

  static String describe(ErrorObject error) {
    String description = requireNonNullElse(error.getDescription(), "").replaceFirst("\\.$", "");
    return Text.printable(
        error.getCode() + (description.isEmpty() ? "" : " (" + description + ")"));
  }
}

package io.keycloakredwire.protocol;

import java.util.Collection;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** The handshake's methods, strongest first. */
public enum AuthMethod implements WireName {
  SCRAM("scram-sha-256"),
  MTLS("mtls"),
  OAUTH_JWT("oauth-jwt"),
  BEARER("bearer"),
  ANONYMOUS("anonymous");

  private final String wireName;

  AuthMethod(String wireName) {
    this.wireName = wireName;
  }

  public static Optional<AuthMethod> of(@Nullable String wireName) {
    return WireName.find(values(), wireName);
  }

  public static List<String> names(Collection<AuthMethod> methods) {
    return methods.stream().sorted().map(AuthMethod::wireName).toList();
  }

  @Override
  public String wireName() {
    return wireName;
  }

  /** Reads the bare token out of a {@code bearer} or {@code oauth-jwt} AuthResponse. */
  public Secret token(String payload) throws MalformedException {
    return new Secret(Json.text(Json.parse(payload), tokenKey())).bareToken();
  }

  /** The {@code bearer} or {@code oauth-jwt} AuthResponse for a token. */
  public String response(Secret token) {
    return Json.object().put(tokenKey(), token.reveal()).toString();
  }

  private String tokenKey() {
    return this == OAUTH_JWT ? "jwt" : "token";
  }
}

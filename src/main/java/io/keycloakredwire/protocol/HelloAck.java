package io.keycloakredwire.protocol;

/** The server's choice of method. It has no topology, which would lead drivers around a gateway. */
@Internal
public record HelloAck(AuthMethod auth) {
  static final String PRODUCT = "keycloak-redwire";

  /** The feature bit for queries with parameters. */
  static final int FEATURES = 1;

  public static HelloAck parse(String payload) throws MalformedException {
    return new HelloAck(
        AuthMethod.of(Json.text(Json.parse(payload), "auth"))
            .orElseThrow(() -> new MalformedException("the server chose an unknown method")));
  }

  public String payload() {
    return Json.object()
        .put("version", Hello.VERSION)
        .put("auth", auth.wireName())
        .put("features", FEATURES)
        .put("server", PRODUCT)
        .toString();
  }
}

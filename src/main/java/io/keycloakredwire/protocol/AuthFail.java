package io.keycloakredwire.protocol;

/** The end of a handshake that failed. */
@Internal
public record AuthFail(String reason) {
  /** The one answer to every refusal that depends on an account or a credential. */
  public static final AuthFail DENIED = new AuthFail("authentication failed");

  public static AuthFail parse(String payload) throws MalformedException {
    return new AuthFail(Json.text(Json.parse(payload), "reason"));
  }

  public String payload() {
    return Json.object().put("reason", reason).toString();
  }
}

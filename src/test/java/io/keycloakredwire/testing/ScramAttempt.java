package io.keycloakredwire.testing;

import com.fasterxml.jackson.databind.JsonNode;

/** A SCRAM handshake at the realm resource, stopped before its final message is sent. */
public record ScramAttempt(String challenge, String last, String state) {
  public static ScramAttempt begin(TestRealm realm, String username, String password) {
    DriverScram client = new DriverScram(username, password);
    JsonNode answer = realm.step("auth_response", client.first(), "method", "scram-sha-256");
    String challenge = answer.get("payload").asText();
    return new ScramAttempt(challenge, client.last(challenge), answer.get("state").asText());
  }

  public static ScramAttempt begin(TestUser user) {
    return begin(user.realm(), user.name(), user.password());
  }

  public String salt() {
    return challenge.split(",")[1];
  }

  public JsonNode finish(TestRealm realm) {
    return realm.step("auth_response", last, "state", state);
  }
}

package io.keycloakredwire.protocol;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import org.jspecify.annotations.Nullable;

/** The realm's answer to one step: a frame for the client, and what only the gateway sees. */
@Internal
public sealed interface StepReply {
  StepFrame frame();

  String payload();

  /** HelloAck or AuthRequest: the client answers, and its answer comes back with this state. */
  record Next(StepFrame frame, String payload, String state) implements StepReply {}

  /**
   * AuthOk.
   *
   * @param impersonator who acts as the identity's user
   * @param credential the name of an API key, or the client that a token was issued to
   * @param remembered for a gateway that may check this password itself from now on
   */
  record Accepted(
      String payload,
      Identity identity,
      String grant,
      @Nullable String impersonator,
      @Nullable String credential,
      @Nullable Password remembered,
      Bounds bounds)
      implements StepReply {
    public Accepted(String payload, Identity identity, String grant) {
      this(payload, identity, grant, null, null, null, Bounds.NONE);
    }

    public Accepted with(@Nullable Password password) {
      return new Accepted(payload, identity, grant, impersonator, credential, password, bounds);
    }

    @Override
    public StepFrame frame() {
      return StepFrame.AUTH_OK;
    }
  }

  /**
   * A password that the gateway may remember, as it travels. The verifier is in its encoded form.
   */
  record Password(Secret verifier, Secret salts, int iterations) {
    static Password fromJson(JsonNode json) throws MalformedException {
      int iterations = json.path("iterations").intValue();
      Secret salts = new Secret(Json.text(json, "salts"));
      if (iterations < 1 || salts.reveal().isEmpty()) {
        throw new MalformedException("a remembered login needs 'salts' and 'iterations'");
      }
      return new Password(new Secret(Json.text(json, "verifier")), salts, iterations);
    }

    ObjectNode toJson() {
      return Json.object()
          .put("verifier", verifier.reveal())
          .put("salts", salts.reveal())
          .put("iterations", iterations);
    }
  }

  /** AuthFail. The cause is text, since a newer realm may know more causes than its gateway. */
  record Refused(String payload, String cause) implements StepReply {
    public Refused(AuthFail fail, WireName cause) {
      this(fail.payload(), cause.wireName());
    }

    @Override
    public StepFrame frame() {
      return StepFrame.AUTH_FAIL;
    }
  }

  static StepReply fromJson(JsonNode json) throws MalformedException {
    StepFrame frame = StepFrame.read(json);
    String payload = Json.text(json, "payload");
    return switch (frame) {
      case HELLO_ACK, AUTH_REQUEST -> new Next(frame, payload, Json.text(json, "state"));
      case AUTH_OK ->
          new Accepted(
              payload,
              Identity.fromJson(json.path("identity")),
              Json.text(json, "grant"),
              Json.optionalText(json, "impersonator"),
              Json.optionalText(json, "credential"),
              json.has("remember") ? Password.fromJson(json.path("remember")) : null,
              Bounds.in(json));
      case AUTH_FAIL -> new Refused(payload, Json.text(json, "cause"));
      case HELLO, AUTH_RESPONSE -> throw new MalformedException("'frame' is a client's frame");
    };
  }

  default ObjectNode toJson() {
    ObjectNode json = Json.object().put("frame", frame().wireName()).put("payload", payload());
    if (this instanceof Next next) {
      json.put("state", next.state());
    } else if (this instanceof Accepted accepted) {
      json.put("grant", accepted.grant()).set("identity", accepted.identity().toJson());
      if (accepted.impersonator() != null) {
        json.put("impersonator", accepted.impersonator());
      }
      if (accepted.credential() != null) {
        json.put("credential", accepted.credential());
      }
      accepted.bounds().addTo(json);
      if (accepted.remembered() != null) {
        json.set("remember", accepted.remembered().toJson());
      }
    } else if (this instanceof Refused refused) {
      json.put("cause", refused.cause());
    }
    return json;
  }
}

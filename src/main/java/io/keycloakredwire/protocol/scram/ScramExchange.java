package io.keycloakredwire.protocol.scram;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.keycloakredwire.protocol.Internal;
import io.keycloakredwire.protocol.MalformedException;
import java.security.SecureRandom;
import java.util.Base64;
import java.util.Optional;

/** The server's side of one exchange, between the challenge and the client's proof. */
@Internal
public record ScramExchange(ClientFirst clientFirst, ServerFirst serverFirst) {
  private static final int NONCE_BYTES = 18;

  public static ScramExchange begin(ClientFirst first, Verifier verifier, SecureRandom random) {
    byte[] nonce = new byte[NONCE_BYTES];
    random.nextBytes(nonce);
    String combined = first.nonce() + Base64.getEncoder().encodeToString(nonce);
    return new ScramExchange(
        first, new ServerFirst(combined, verifier.salt(), verifier.iterations()));
  }

  /** Checks the final message: the server's signature in base64 if its proof holds, else empty. */
  public Optional<String> finish(String payload, Verifier verifier) throws MalformedException {
    ClientFinal last = ClientFinal.parse(payload);
    // RFC 5802, section 5.1: both must repeat what the first two messages settled.
    String binding = Base64.getEncoder().encodeToString(clientFirst.header().getBytes(UTF_8));
    if (!last.binding().equals(binding) || !last.nonce().equals(serverFirst.nonce())) {
      throw new MalformedException("the SCRAM final message belongs to another exchange");
    }
    String authMessage =
        clientFirst.bare() + "," + serverFirst.message() + "," + last.withoutProof();
    return verifier
        .check(authMessage.getBytes(UTF_8), Base64.getDecoder().decode(last.proof().reveal()))
        .map(Base64.getEncoder()::encodeToString);
  }
}

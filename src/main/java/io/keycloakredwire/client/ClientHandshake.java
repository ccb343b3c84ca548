package io.keycloakredwire.client;

import static java.util.Objects.requireNonNullElse;

import com.ongres.scram.client.ScramClient;
import com.ongres.scram.common.StringPreparation;
import com.ongres.scram.common.exception.ScramException;
import io.keycloakredwire.protocol.AuthFail;
import io.keycloakredwire.protocol.AuthMethod;
import io.keycloakredwire.protocol.AuthOk;
import io.keycloakredwire.protocol.Frame;
import io.keycloakredwire.protocol.FrameHeader;
import io.keycloakredwire.protocol.FrameKind;
import io.keycloakredwire.protocol.Hello;
import io.keycloakredwire.protocol.HelloAck;
import io.keycloakredwire.protocol.MalformedException;
import io.keycloakredwire.protocol.Text;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** The client's side of the handshake. */
record ClientHandshake(FrameSocket frames, Endpoint endpoint) {
  /** Fewer would let a false server crack the proof cheaply; more would let it burn our time. */
  private static final int MIN_ITERATIONS = 4096;

  private static final int MAX_ITERATIONS = 1_000_000;
  private static final Duration STEP_TIMEOUT = Duration.ofSeconds(15);
  private static final Pattern ITERATIONS =
      Pattern.compile("r=[^,]*,s=[^,]*,i=([0-9]{1,18})(,.*)?");

  Connection run(Credential credential, Duration queryTimeout) throws IOException {
    try {
      Set<AuthMethod> offered = methods(credential);
      Hello hello = Hello.offering(offered);
      AuthMethod method =
          HelloAck.parse(step(FrameKind.HELLO, hello.payload(), FrameKind.HELLO_ACK)).auth();
      if (!offered.contains(method)) {
        throw new IOException(
            endpoint + " chose " + method.wireName() + ", which was not offered.");
      }
      AuthOk accepted;
      if (credential instanceof Credential.Password password) {
        accepted = scram(password);
      } else {
        accepted =
            finish(
                credential instanceof Credential.Token token
                    ? method.response(token.token().bareToken())
                    : "");
      }
      return new Connection(frames, method, accepted, queryTimeout);
    } catch (MalformedException e) {
      throw frames.broken(e);
    }
  }

  private static Set<AuthMethod> methods(Credential credential) {
    if (credential instanceof Credential.Token token) {
      return token.methods();
    } else if (credential instanceof Credential.Password) {
      return Set.of(AuthMethod.SCRAM);
    }
    return Set.of(
        credential instanceof Credential.Anonymous ? AuthMethod.ANONYMOUS : AuthMethod.MTLS);
  }

  private AuthOk scram(Credential.Password credential) throws IOException, MalformedException {
    ScramClient client;
    String first;
    try {
      client =
          ScramClient.builder()
              .advertisedMechanisms(List.of("SCRAM-SHA-256"))
              .username(credential.username())
              .password(credential.password().reveal().toCharArray())
              // Plain SASLprep refuses emoji; this falls back to the password as it is.
              .stringPreparation(StringPreparation.POSTGRESQL_PREPARATION)
              .build();
      first = client.clientFirstMessage().toString();
    } catch (IllegalArgumentException e) {
      throw new IOException("SCRAM cannot carry this user name or password.");
    }
    String challenge = step(FrameKind.AUTH_RESPONSE, first, FrameKind.AUTH_REQUEST);
    checkIterations(challenge);
    try {
      client.serverFirstMessage(challenge);
      AuthOk accepted = finish(client.clientFinalMessage().toString());
      client.serverFinalMessage("v=" + requireNonNullElse(accepted.serverSignature(), ""));
      return accepted;
    } catch (ScramException | IllegalArgumentException e) {
      throw new IOException(
          endpoint
              + " did not prove that it knows the password. It may be an impostor; nothing was run.");
    }
  }

  private void checkIterations(String challenge) throws IOException, MalformedException {
    Matcher found = ITERATIONS.matcher(challenge);
    if (!found.matches()) {
      throw new MalformedException("its SCRAM challenge is malformed");
    }
    long count = Long.parseLong(found.group(1));
    if (count < MIN_ITERATIONS || count > MAX_ITERATIONS) {
      throw new IOException(
          "%s asks for %s SCRAM iterations; only %s to %s are accepted."
              .formatted(endpoint, count, MIN_ITERATIONS, MAX_ITERATIONS));
    }
  }

  private AuthOk finish(String response) throws IOException, MalformedException {
    return AuthOk.parse(step(FrameKind.AUTH_RESPONSE, response, FrameKind.AUTH_OK));
  }

  private String step(int kind, String payload, int expected)
      throws IOException, MalformedException {
    Frame answer =
        frames.exchange(
            Frame.of(kind, frames.nextId(), payload),
            FrameHeader.MAX_HANDSHAKE_FRAME,
            STEP_TIMEOUT);
    if (answer.kind() == FrameKind.AUTH_FAIL || answer.kind() == FrameKind.ERROR) {
      String reason =
          answer.kind() == FrameKind.ERROR ? answer.text() : AuthFail.parse(answer.text()).reason();
      throw new RefusedException(endpoint + " refused the connection: " + Text.printable(reason));
    }
    if (answer.kind() != expected) {
      throw new MalformedException("it sent a frame out of order");
    }
    return answer.text();
  }
}

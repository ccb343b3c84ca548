package io.keycloakredwire.engine;

import static java.util.concurrent.CompletableFuture.completedFuture;

import com.ongres.scram.client.ScramClient;
import com.ongres.scram.common.StringPreparation;
import com.ongres.scram.common.exception.ScramException;
import io.keycloakredwire.io.Periodic;
import io.keycloakredwire.protocol.AuthFail;
import io.keycloakredwire.protocol.AuthMethod;
import io.keycloakredwire.protocol.Cause;
import io.keycloakredwire.protocol.Frame;
import io.keycloakredwire.protocol.FrameHeader;
import io.keycloakredwire.protocol.FrameKind;
import io.keycloakredwire.protocol.Hello;
import io.keycloakredwire.protocol.MalformedException;
import io.keycloakredwire.protocol.Secret;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.function.Supplier;

/**
 * Plays the client's side of a handshake for someone who gave a credential and no frames. So they
 * meet the same checks, delays and events as a driver does.
 */
final class CredentialLogins implements AutoCloseable {
  private static final int MAX_WAITING_HASHES = 256;
  private static final FrameHeader NO_FRAME = Frame.of(FrameKind.AUTH_RESPONSE, 0, "").header();

  private final ThreadPoolExecutor hashing;

  CredentialLogins() {
    // Half of the cores, so that a flood of passwords leaves the rest to open connections.
    int threads = Math.max(1, Runtime.getRuntime().availableProcessors() / 2);
    hashing = Periodic.pool("redwire-hashing", threads, MAX_WAITING_HASHES);
  }

  static CompletableFuture<Outcome> token(Handshake handshake, Secret token) {
    List<AuthMethod> methods =
        token.isApiKey()
            ? List.of(AuthMethod.BEARER)
            : List.of(AuthMethod.OAUTH_JWT, AuthMethod.BEARER);
    return hello(handshake, methods)
        .thenCompose(
            ack -> respond(handshake, ack, () -> handshake.method().orElseThrow().response(token)));
  }

  static CompletableFuture<Outcome> certificate(Handshake handshake) {
    return hello(handshake, List.of(AuthMethod.MTLS))
        .thenCompose(ack -> respond(handshake, ack, () -> ""));
  }

  CompletableFuture<Outcome> password(Handshake handshake, String name, Secret password) {
    ScramClient client;
    String first;
    try {
      client =
          ScramClient.builder()
              .advertisedMechanisms(List.of("SCRAM-SHA-256"))
              .username(name)
              .password(password.reveal().toCharArray())
              .stringPreparation(StringPreparation.POSTGRESQL_PREPARATION)
              .build();
      first = client.clientFirstMessage().toString();
    } catch (IllegalArgumentException e) {
      return completedFuture(Handshake.refusal(NO_FRAME, AuthFail.DENIED, Cause.MALFORMED));
    }
    return hello(handshake, List.of(AuthMethod.SCRAM))
        .thenCompose(ack -> respond(handshake, ack, () -> first))
        .thenCompose(challenge -> prove(handshake, client, challenge))
        .exceptionally(
            busy -> Handshake.refusal(NO_FRAME, Handshake.OUTAGE, LocalCause.REALM_UNAVAILABLE));
  }

  @Override
  public void close() {
    // Hashes that wait still run, so that each login gets its outcome.
    hashing.shutdown();
  }

  private CompletableFuture<Outcome> prove(
      Handshake handshake, ScramClient client, Outcome challenge) {
    if (!(challenge instanceof Outcome.Continue)) {
      return completedFuture(challenge);
    }
    return CompletableFuture.supplyAsync(() -> proof(client, challenge.reply()), hashing)
        .thenCompose(proof -> respond(handshake, challenge, () -> proof));
  }

  private static String proof(ScramClient client, Frame challenge) {
    try {
      client.serverFirstMessage(challenge.text());
      return client.clientFinalMessage().toString();
    } catch (ScramException | MalformedException e) {
      throw new CompletionException(e);
    }
  }

  private static CompletableFuture<Outcome> hello(Handshake handshake, List<AuthMethod> methods) {
    Hello hello = Hello.offering(methods);
    return handshake.accept(Frame.of(FrameKind.HELLO, 0, hello.payload()));
  }

  private static CompletableFuture<Outcome> respond(
      Handshake handshake, Outcome last, Supplier<String> response) {
    return last instanceof Outcome.Continue
        ? handshake.accept(Frame.of(FrameKind.AUTH_RESPONSE, 0, response.get()))
        : completedFuture(last);
  }
}

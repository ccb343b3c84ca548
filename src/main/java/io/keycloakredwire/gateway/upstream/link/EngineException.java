package io.keycloakredwire.gateway.upstream.link;

import io.keycloakredwire.protocol.WireName;
import io.netty.handler.codec.DecoderException;
import java.io.IOException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ExecutionException;
import javax.net.ssl.SSLException;

/** Why a client that passed the handshake cannot be joined to an engine. */
public final class EngineException extends IOException {
  private static final long serialVersionUID = 1L;

  private final Kind kind;

  /** The cause for the audit line, and what the client is told. */
  public enum Kind implements WireName {
    ENGINE_UNAVAILABLE("the database engine is down or full; try again later"),
    ENGINE_UNSAFE("the database engine failed the gateway's safety check; ask the operator"),
    ENGINE_UNGUARDED("the database engine would not enforce its policies; ask the operator"),
    ENGINE_REFUSED("the database engine refused to set your account up; ask the operator"),
    CREDENTIAL_REFUSED("the database engine refused your account; ask the operator"),
    FOREIGN_ACCOUNT(
        "an engine account with your name belongs to someone else; if your user was imported or created again, ask the operator to run 'redwire shadow relink'"),
    ACCOUNT_ROLE("your engine account has another role than it should; ask the operator"),

    ACCOUNT_CHANGED("a new policy needs you to use another engine account; connect again"),
    GROUPS_UNCONFIRMED("the realm did not confirm your groups for the engine; connect again"),
    SURPLUS_POLICY(
        "your engine account has a policy that the realm does not give; ask the operator"),
    STATE_UNAVAILABLE("the gateway cannot store your account's key; ask the operator"),
    NO_ROUTE("this gateway has no engine for your tenant"),
    PLATFORM_SCOPE("platform scope is not allowed on this engine (--allow-platform-scope)"),
    SHARED_ADMIN("the role admin is not allowed on a shared engine (--allow-shared-admin)");

    private final String reason;

    Kind(String reason) {
      this.reason = reason;
    }

    public String reason() {
      return reason;
    }
  }

  /** The message is for the operator. */
  public EngineException(Kind kind, String message) {
    super(message);
    this.kind = kind;
  }

  public EngineException(Kind kind) {
    this(kind, kind.reason());
  }

  /** What a failed future stands for. */
  public static EngineException of(Throwable fault) {
    Throwable cause = fault;
    while ((cause instanceof CompletionException
            || cause instanceof ExecutionException
            || cause instanceof DecoderException)
        && cause.getCause() != null) {
      cause = cause.getCause();
    }
    if (cause instanceof EngineException known) {
      return known;
    }
    String advice =
        cause instanceof SSLException
            ? ". Check --engine-ca-file, the name in the engine's certificate, and that the port has TLS."
            : "";
    return new EngineException(Kind.ENGINE_UNAVAILABLE, cause + advice);
  }

  /** Waits for work that limits its own time. */
  public static <T> T await(CompletableFuture<T> work) throws EngineException {
    try {
      return work.join();
    } catch (CompletionException e) {
      throw of(e);
    }
  }

  public Kind kind() {
    return kind;
  }
}

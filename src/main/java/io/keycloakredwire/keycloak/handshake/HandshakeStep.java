package io.keycloakredwire.keycloak.handshake;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import io.keycloakredwire.keycloak.access.Access;
import io.keycloakredwire.keycloak.access.AccessDependencies;
import io.keycloakredwire.keycloak.access.ClusterLocks;
import io.keycloakredwire.keycloak.access.LoginSituation;
import io.keycloakredwire.keycloak.access.LoginTerms;
import io.keycloakredwire.keycloak.access.RealmContext;
import io.keycloakredwire.keycloak.credential.LastUse;
import io.keycloakredwire.keycloak.grant.SealedGrant;
import io.keycloakredwire.keycloak.login.CertificateLogin;
import io.keycloakredwire.keycloak.login.CredentialProof;
import io.keycloakredwire.keycloak.login.GrantBasis;
import io.keycloakredwire.keycloak.login.KeyLogin;
import io.keycloakredwire.keycloak.login.ScramLogin;
import io.keycloakredwire.keycloak.login.TokenBasis;
import io.keycloakredwire.keycloak.login.TokenLogin;
import io.keycloakredwire.keycloak.scram.StoredVerifier;
import io.keycloakredwire.keycloak.settings.RealmKey;
import io.keycloakredwire.protocol.AuthFail;
import io.keycloakredwire.protocol.AuthMethod;
import io.keycloakredwire.protocol.AuthOk;
import io.keycloakredwire.protocol.Cause;
import io.keycloakredwire.protocol.FrameHeader;
import io.keycloakredwire.protocol.Hello;
import io.keycloakredwire.protocol.Identity;
import io.keycloakredwire.protocol.MalformedException;
import io.keycloakredwire.protocol.Secret;
import io.keycloakredwire.protocol.StepFrame;
import io.keycloakredwire.protocol.StepReply;
import io.keycloakredwire.protocol.StepRequest;
import io.keycloakredwire.protocol.scram.ClientFirst;
import io.keycloakredwire.protocol.scram.ScramExchange;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.keycloak.common.util.Time;

/** Answers one client frame. It ends in AuthOk only through {@link #accept}. */
final class HandshakeStep {
  private final RealmContext context;
  private final RealmKey key;
  private final StepRequest request;
  private final String peer;
  private final LoginSituation situation;
  private final HandshakeEvent event;

  /** Leases and conditions count only for a gateway that keeps {@link Bounds}. */
  HandshakeStep(
      RealmContext context,
      RealmKey key,
      String clientId,
      StepRequest request,
      boolean keepsBounds) {
    this.context = context;
    this.key = key;
    this.request = request;
    this.peer =
        request.peer() != null
            ? request.peer()
            : context.session().getContext().getConnection().getRemoteHost();
    // The gateway's own address says nothing about where its client is.
    this.situation = keepsBounds ? LoginSituation.at(request.peer()) : LoginSituation.STANDING;
    this.event = new HandshakeEvent(context, clientId, peer);
  }

  StepReply run() {
    try {
      boolean isHello = request.frame() == StepFrame.HELLO;
      int max = isHello ? FrameHeader.MAX_HANDSHAKE_FRAME : FrameHeader.MAX_AUTH_RESPONSE;
      if (request.payload().getBytes(UTF_8).length > max) {
        throw new MalformedException("this frame may have at most " + max / 1024 + " KiB");
      }
      return isHello ? hello() : authResponse();
    } catch (MalformedException e) {
      return refuse(Cause.MALFORMED, new AuthFail(String.valueOf(e.getMessage())));
    }
  }

  private StepReply hello() throws MalformedException {
    if (request.state() != null) {
      throw new MalformedException("expected AuthResponse");
    }
    Hello hello = Hello.parse(request.payload());
    Set<AuthMethod> allowed = context.settings().methods();
    AuthMethod method = hello.choose(allowed, request.certificate() != null).orElse(null);
    if (method == null) {
      return refuse(Cause.NO_SHARED_METHOD, new AuthFail(hello.mismatch(allowed)));
    }
    HandshakeState state = HandshakeState.begin(method, Time.currentTimeMillis());
    return new StepReply.Next(StepFrame.HELLO_ACK, hello.ack(method).payload(), state.seal(key));
  }

  private StepReply authResponse() throws MalformedException {
    long now = Time.currentTimeMillis();
    HandshakeState state;
    if (request.state() != null) {
      state = HandshakeState.open(key, request.state()).orElse(null);
    } else if (request.method() != null) {
      state = HandshakeState.begin(request.method(), now);
    } else {
      throw new MalformedException("expected Hello");
    }
    if (state == null) {
      return deny(Cause.INVALID_STATE);
    }
    AuthMethod method = state.method();
    event.method(method);
    if (now > state.expires()) {
      return deny(Cause.EXPIRED_STATE);
    }
    if (!context.settings().methods().contains(method)) {
      return deny(Cause.METHOD_DISABLED);
    }
    if (method == AuthMethod.SCRAM && state.scram() == null) {
      return request.refused() ? wrongProof() : challenge(state);
    }
    if (request.state() != null && !useUp(state)) {
      return deny(Cause.REPLAYED_STATE);
    }
    return switch (method) {
      case SCRAM -> scramFinal(requireNonNull(state.scram()));
      case OAUTH_JWT, BEARER -> judge(method, token(method), null);
      case MTLS -> judge(method, CertificateLogin.check(context, request.certificate()), null);
      case ANONYMOUS -> accept(method, context.rule().decideAnonymous(), null, null);
    };
  }

  /** The lock outlives the state by as long again, in case the nodes' clocks differ. */
  private boolean useUp(HandshakeState state) {
    long seconds = 2 * HandshakeState.LIFETIME.toSeconds();
    return ClusterLocks.claim(context.session(), "redwire.state." + state.id(), seconds);
  }

  private StepReply challenge(HandshakeState state) throws MalformedException {
    ClientFirst first = ClientFirst.parse(request.payload());
    ScramExchange exchange = new ScramLogin(context, key, first.name()).challenge(first);
    return new StepReply.Next(
        StepFrame.AUTH_REQUEST, exchange.serverFirst().message(), state.with(exchange).seal(key));
  }

  private StepReply scramFinal(ScramExchange exchange) throws MalformedException {
    String name = exchange.clientFirst().name();
    event.name(name);
    ScramLogin login = new ScramLogin(context, key, name);
    event.byAccountPassword(login.isForAccountPassword());
    ScramLogin.Result result = login.finish(exchange, request.payload(), peer);
    StepReply reply = judge(AuthMethod.SCRAM, result.proof(), result.serverSignature());
    login.conclude(reply instanceof StepReply.Accepted, peer);
    return request.remember() && reply instanceof StepReply.Accepted accepted
        ? accepted.with(login.toRemember())
        : reply;
  }

  /**
   * A gateway that remembers the password has seen a wrong proof. The payload is the first message.
   */
  private StepReply wrongProof() throws MalformedException {
    String name = ClientFirst.parse(request.payload()).name();
    event.name(name);
    ScramLogin login = new ScramLogin(context, key, name);
    StepReply reply = judge(AuthMethod.SCRAM, login.fail(peer).proof(), null);
    login.conclude(false, peer);
    return reply;
  }

  private CredentialProof token(AuthMethod method) throws MalformedException {
    Secret token = method.token(request.payload());
    return method == AuthMethod.BEARER && token.isApiKey()
        ? KeyLogin.check(context, token, situation)
        : TokenLogin.check(context, token, situation);
  }

  private StepReply judge(
      AuthMethod method, CredentialProof proof, @Nullable String serverSignature) {
    if (proof instanceof CredentialProof.Invalid invalid) {
      event.user(invalid.user(), invalid.impersonator());
      return deny(invalid.cause());
    }
    CredentialProof.Valid valid = (CredentialProof.Valid) proof;
    event.user(valid.user(), valid.terms().impersonator());
    LoginTerms terms =
        valid.basis() instanceof TokenBasis ? valid.terms() : valid.terms().in(situation);
    return accept(
        method,
        context.rule().decide(valid.user(), valid.tenant(), terms.cappedAt(valid.cap())),
        valid,
        serverSignature);
  }

  private StepReply accept(
      AuthMethod method,
      Access access,
      CredentialProof.@Nullable Valid proof,
      @Nullable String signature) {
    if (access instanceof Access.Refused refused) {
      return deny(refused.cause());
    }
    if (request.refused()) {
      return deny(Cause.REFUSED_BY_ENGINE);
    }
    Identity identity = ((Access.Granted) access).identity();
    AccessDependencies dependencies = ((Access.Granted) access).dependencies();
    if (proof != null
        && proof.basis() instanceof GrantBasis.Key
        && proof.terms().situation().peer() != null) {
      dependencies = dependencies.in(proof.terms().situation());
    }
    SealedGrant grant = SealedGrant.of(context, method, identity, dependencies, proof);
    event.accepted(identity, grant.basis(), grant.dependencies().leases());
    if (grant.basis() instanceof GrantBasis.Key used) {
      LastUse.note(context, identity.subject(), used.id(), each -> each.getId().equals(used.id()));
    } else if (grant.basis() instanceof GrantBasis.DatabasePassword used) {
      LastUse.note(
          context,
          identity.subject(),
          used.binding(),
          each ->
              StoredVerifier.read(each)
                  .filter(stored -> stored.binding().equals(used.binding()))
                  .isPresent());
    }
    return new StepReply.Accepted(
        AuthOk.of(identity, signature).payload(),
        identity,
        grant.seal(key),
        proof == null ? null : proof.terms().impersonator(),
        proof == null ? null : proof.credential(),
        null,
        dependencies.bounds(proof == null ? null : proof.user()));
  }

  private StepReply deny(Cause cause) {
    return refuse(cause, AuthFail.DENIED);
  }

  private StepReply refuse(Cause cause, AuthFail answer) {
    event.refused(cause);
    return new StepReply.Refused(answer, cause);
  }
}

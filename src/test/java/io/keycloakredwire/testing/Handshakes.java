package io.keycloakredwire.testing;

import io.keycloakredwire.engine.Authenticator;
import io.keycloakredwire.engine.Handshake;
import io.keycloakredwire.engine.Outcome;
import io.keycloakredwire.protocol.AuthMethod;
import io.keycloakredwire.protocol.Frame;
import io.keycloakredwire.protocol.FrameKind;
import io.keycloakredwire.protocol.Hello;
import io.keycloakredwire.protocol.Secret;
import java.net.InetAddress;

/** Runs a handshake through the engine library, without a socket. */
public final class Handshakes {
  private Handshakes() {}

  public static Outcome present(Authenticator authenticator, String token) {
    Handshake handshake = authenticator.begin(InetAddress.getLoopbackAddress());
    handshake
        .accept(Frame.of(FrameKind.HELLO, 1, Hello.offering(AuthMethod.BEARER).payload()))
        .join();
    return handshake
        .accept(Frame.of(FrameKind.AUTH_RESPONSE, 2, AuthMethod.BEARER.response(new Secret(token))))
        .join();
  }
}

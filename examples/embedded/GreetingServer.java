import com.fasterxml.jackson.databind.node.JsonNodeFactory;
import io.keycloakredwire.engine.Authenticator;
import io.keycloakredwire.engine.Grant;
import io.keycloakredwire.engine.Handshake;
import io.keycloakredwire.engine.Outcome;
import io.keycloakredwire.protocol.Frame;
import io.keycloakredwire.protocol.FrameHeader;
import io.keycloakredwire.protocol.FrameKind;
import io.keycloakredwire.protocol.Identity;
import io.keycloakredwire.protocol.MalformedException;
import io.keycloakredwire.protocol.Secret;
import java.io.DataInputStream;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.net.URI;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;

/**
 * A RedWire server that lets a realm decide who connects, and answers each frame with a greeting.
 * Run it with REDWIRE_CLIENT_SECRET set: java -cp redwire.jar GreetingServer.java REALM_URL PORT
 */
public final class GreetingServer {
  public static void main(String[] args) throws IOException {
    Secret secret = new Secret(System.getenv("REDWIRE_CLIENT_SECRET"));
    try (Authenticator realm =
            Authenticator.builder(URI.create(args[0])).client("redwire-gateway", secret).build();
        ServerSocket server =
            new ServerSocket(Integer.parseInt(args[1]), 50, InetAddress.getLoopbackAddress())) {
      while (true) {
        Socket client = server.accept();
        new Thread(() -> serve(realm, client)).start();
      }
    }
  }

  private static void serve(Authenticator realm, Socket client) {
    try (client) {
      client.setSoTimeout(10_000);
      DataInputStream in = new DataInputStream(client.getInputStream());
      if (in.read() != Frame.MAGIC || in.read() > Frame.MINOR_VERSION) {
        return;
      }
      Handshake handshake = realm.begin(client.getInetAddress());
      Outcome outcome;
      do {
        outcome = handshake.accept(Frame.read(in, FrameHeader.MAX_AUTH_RESPONSE)).join();
        send(client, outcome.reply());
      } while (outcome instanceof Outcome.Continue);

      if (outcome instanceof Outcome.Accepted accepted) {
        client.setSoTimeout(0);
        try (Grant.Watch watch = accepted.grant().watch(cause -> end(client, cause))) {
          greet(client, in, accepted.identity());
        }
      }
    } catch (IOException | MalformedException e) {
      System.err.println("A connection ended: " + e);
    }
  }

  private static void greet(Socket client, DataInputStream in, Identity who)
      throws IOException, MalformedException {
    String greeting =
        JsonNodeFactory.instance
            .objectNode()
            .put("greeting", who.username() + " of " + who.tenant())
            .toString();
    while (true) {
      send(
          client, Frame.read(in, FrameHeader.MAX_FRAME).header().reply(FrameKind.RESULT, greeting));
    }
  }

  /** A watch must not block, and the connection must end even if the client has stopped reading. */
  private static void end(Socket client, String cause) {
    Frame error = Frame.of(FrameKind.ERROR, 0, "access ended: " + cause);
    CompletableFuture.runAsync(
            () -> attempt(() -> send(client, error)), work -> new Thread(work).start())
        .orTimeout(500, TimeUnit.MILLISECONDS)
        .whenComplete((sent, fault) -> attempt(client));
  }

  private static void attempt(AutoCloseable action) {
    try {
      action.close();
    } catch (Exception e) {
      System.err.println("The client has gone: " + e);
    }
  }

  private static void send(Socket client, Frame frame) throws IOException {
    synchronized (client) {
      client.getOutputStream().write(frame.encode());
    }
  }
}

import io.keycloakredwire.client.BrowserLogin;
import io.keycloakredwire.client.Connection;
import io.keycloakredwire.client.Connector;
import io.keycloakredwire.client.Credential;
import io.keycloakredwire.client.Endpoint;
import io.keycloakredwire.client.LoginOptions;
import io.keycloakredwire.client.OAuthClient;
import io.keycloakredwire.client.Realm;
import io.keycloakredwire.client.Tls;
import io.keycloakredwire.client.Tokens;
import io.keycloakredwire.client.WebClient;
import io.keycloakredwire.protocol.Secret;
import java.io.IOException;
import java.time.Duration;
import java.util.List;

/** Reaches each dependency of the client library. Arguments: REALM_URL CLIENT SERVER_URL USER. */
public final class Visit {
  public static void main(String[] args) throws Exception {
    Secret password = new Secret(System.getenv("PASSWORD"));
    OAuthClient client = Realm.discover(new WebClient(), args[0]).client(args[1]);
    Tokens tokens = client.refresh(client.password(args[3], password, LoginOptions.DEFAULT));
    for (Credential credential :
        List.of(
            new Credential.Token(tokens.accessToken()),
            new Credential.Password(args[3], password))) {
      try (Connection connection = new Connector(Endpoint.parse(args[2])).open(credential)) {
        System.out.println(connection.accepted().username() + " by " + connection.method());
      }
    }
    try {
      new BrowserLogin(client, LoginOptions.DEFAULT)
          .https(Tls.selfSigned())
          .timeout(Duration.ofMillis(1))
          .run(url -> System.out.println("a browser would open " + url.getPath()));
    } catch (IOException nobodySignedIn) {
      System.out.println("nobody signed in");
    }
  }
}

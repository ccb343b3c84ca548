package io.keycloakredwire.cli.shared;

import io.keycloakredwire.client.Realm;
import io.keycloakredwire.client.WebClient;
import io.keycloakredwire.protocol.Cause;
import io.keycloakredwire.protocol.Identity;
import io.keycloakredwire.protocol.MalformedException;
import io.keycloakredwire.protocol.Secret;
import io.keycloakredwire.protocol.WireName;
import java.io.IOException;

/** Whether the realm would accept a token for the database now. */
public sealed interface Verdict {
  record Accepted(Identity identity) implements Verdict {}

  record Refused(String cause) implements Verdict {
    /** The cause, and the next step. */
    public String explanation() {
      Cause known = WireName.find(Cause.values(), cause).orElse(null);
      if (known == null) {
        return cause + ".";
      }
      return known.description()
          + switch (known) {
            case TOKEN_AUDIENCE ->
                " An admin gives the user the role read, write or admin of the client 'redwire' and a tenant,"
                    + " and the client the scope 'redwire'. Someone in several tenants adds --tenant. Then run `redwire login`.";
            case AMBIGUOUS_TENANT, WRONG_TENANT -> " Run `redwire login --tenant NAME`.";
            case TOKEN_EXPIRED,
                TOKEN_REVOKED,
                TOKEN_INVALID,
                TOKEN_ISSUER,
                TOKEN_TYPE,
                LOGGED_OUT,
                NOT_BEFORE,
                IDENTITY_CHANGED ->
                " Run `redwire login`.";
            default -> " Ask an admin of the realm.";
          };
    }
  }

  static Verdict ask(Realm realm, Secret token) throws IOException {
    WebClient.Answer answer = realm.call("GET", "/me", token, null);
    if (answer.status() == 401 && answer.error().matches("[a-z_]+")) {
      return new Refused(answer.error());
    }
    try {
      return new Accepted(Identity.fromJson(answer.json().path("identity")));
    } catch (MalformedException e) {
      throw new IOException(answer.url() + " did not answer with an identity.", e);
    }
  }
}

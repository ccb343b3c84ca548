package io.keycloakredwire.cli.shared;

import com.fasterxml.jackson.databind.JsonNode;
import io.keycloakredwire.client.Realm;
import io.keycloakredwire.client.WebClient;
import io.keycloakredwire.protocol.Cause;
import io.keycloakredwire.protocol.Identity;
import io.keycloakredwire.protocol.MalformedException;
import io.keycloakredwire.protocol.Secret;
import io.keycloakredwire.protocol.WireName;
import java.io.IOException;

/** Whether the realm would accept a token for the database now. */
public sealed interface TokenVerdict {
  /** The answer may also list the roles that are {@code withheld}, and the {@code leases}. */
  record Accepted(Identity identity, JsonNode answer) implements TokenVerdict {}

  /** The detail is the realm's own account, where that says more than the cause. */
  record Refused(String cause, String detail) implements TokenVerdict {
    /** The cause, and the next step. */
    public String explanation() {
      Cause known = WireName.find(Cause.values(), cause).orElse(null);
      if (known == null) {
        return cause + ".";
      }
      if (known == Cause.CONDITION_UNMET && !detail.isEmpty()) {
        return detail;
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
            case NO_ROLE -> " Ask an admin of the realm, or see `redwire access list`.";
            default -> " Ask an admin of the realm.";
          };
    }
  }

  static TokenVerdict ask(Realm realm, Secret token) throws IOException {
    WebClient.Answer answer = realm.call("GET", "/me", token, null);
    if (answer.status() == 401 && answer.error().matches("[a-z_]+")) {
      return new Refused(answer.error(), answer.problem().replaceFirst("^HTTP 401: ", ""));
    }
    try {
      return new Accepted(Identity.fromJson(answer.json().path("identity")), answer.json());
    } catch (MalformedException e) {
      throw new IOException(answer.url() + " did not answer with an identity.", e);
    }
  }
}

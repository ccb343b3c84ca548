package io.keycloakredwire.gateway.session;

import com.fasterxml.jackson.core.JsonGenerator;
import io.keycloakredwire.engine.Grant;
import io.keycloakredwire.protocol.AuthMethod;
import io.keycloakredwire.protocol.Identity;
import io.keycloakredwire.protocol.Text;
import java.io.IOException;
import java.net.InetAddress;
import java.util.List;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/** Who is behind a connection, as each of its audit lines says it. */
public record AuditSubject(
    String connection,
    String peer,
    @Nullable AuthMethod method,
    @Nullable String user,
    @Nullable Identity identity,
    @Nullable String credential,
    @Nullable String clientName,
    @Nullable String impersonator,
    List<String> leases) {
  /**
   * The identity and the grant are null for a client that the realm has not accepted.
   *
   * @param claimedName what a SCRAM client called itself, which stands for its user until then
   * @param clientName what the client's program calls itself
   */
  public static AuditSubject of(
      UUID connection,
      InetAddress peer,
      @Nullable AuthMethod method,
      @Nullable Identity identity,
      @Nullable Grant grant,
      @Nullable String claimedName,
      @Nullable String clientName) {
    return new AuditSubject(
        connection.toString(),
        peer.getHostAddress(),
        method,
        identity == null ? claimed(claimedName) : printable(identity.username()),
        identity,
        grant == null ? null : printable(grant.credential().orElse(null)),
        printable(clientName),
        grant == null ? null : grant.impersonator().orElse(null),
        grant == null ? List.of() : grant.leases());
  }

  static AuditSubject of(Session.Details it) {
    return of(it.id(), it.peer(), it.method(), it.identity(), it.grant(), null, it.clientName());
  }

  void write(JsonGenerator json) throws IOException {
    json.writeStringField("connection", connection);
    json.writeStringField("peer", peer);
    json.writeStringField("method", method == null ? null : method.wireName());
    json.writeStringField("user", user);
    json.writeStringField("subject", identity == null ? null : identity.subject());
    json.writeStringField("tenant", identity == null ? null : identity.tenant());
    json.writeStringField("role", identity == null ? null : identity.role().wireName());
    json.writeStringField("credential", credential);
    json.writeStringField("client_name", clientName);
    if (!leases.isEmpty()) {
      json.writeStringField("lease", String.join(" ", leases));
    }
    if (impersonator != null) {
      json.writeStringField("impersonator", impersonator);
    }
  }

  private static @Nullable String claimed(@Nullable String name) {
    return name == null ? null : Text.claimedName(name);
  }

  private static @Nullable String printable(@Nullable String text) {
    return text == null ? null : Text.printable(text);
  }
}

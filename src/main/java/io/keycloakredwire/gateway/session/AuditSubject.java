package io.keycloakredwire.gateway.session;

import com.fasterxml.jackson.core.JsonGenerator;
import io.keycloakredwire.protocol.AuthMethod;
import io.keycloakredwire.protocol.Identity;
import io.keycloakredwire.protocol.Text;
import java.io.IOException;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Who is behind a connection, as each of its audit lines says it. */
record AuditSubject(
    String connection,
    String peer,
    @Nullable AuthMethod method,
    @Nullable String user,
    @Nullable Identity identity,
    @Nullable String credential,
    @Nullable String clientName,
    @Nullable String impersonator,
    List<String> leases) {

  static AuditSubject of(AuditLog.Line line) {
    Identity identity = line.identity();
    return new AuditSubject(
        line.connection().toString(),
        line.peer().getHostAddress(),
        line.method(),
        identity == null ? claimed(line.claimedName()) : printable(identity.username()),
        identity,
        printable(line.credential()),
        printable(line.clientName()),
        line.impersonator(),
        line.leases());
  }

  static AuditSubject of(Session.Details session) {
    return new AuditSubject(
        session.id().toString(),
        session.peer().getHostAddress(),
        session.method(),
        printable(session.identity().username()),
        session.identity(),
        printable(session.grant().credential().orElse(null)),
        printable(session.clientName()),
        session.grant().impersonator().orElse(null),
        session.grant().leases());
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

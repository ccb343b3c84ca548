package io.keycloakredwire.keycloak.lease;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.keycloakredwire.keycloak.access.SignedRecord;
import io.keycloakredwire.keycloak.server.CredentialTypes;
import io.keycloakredwire.keycloak.settings.RealmKey;
import io.keycloakredwire.protocol.Json;
import io.keycloakredwire.protocol.MalformedException;
import io.keycloakredwire.protocol.WireName;
import java.time.DateTimeException;
import java.time.Duration;
import java.time.Instant;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.keycloak.credential.CredentialModel;
import org.keycloak.models.RealmModel;
import org.keycloak.models.UserModel;

/**
 * A user's request for a lease, stored as a credential of theirs in format 1. It gives nothing by
 * itself. It stays on record until it expires, whatever is decided.
 *
 * @param by who decided it
 * @param lease the id of the lease that came of it
 */
public record AccessRequest(
    String id,
    LeaseSpec spec,
    Instant created,
    State state,
    @Nullable String by,
    @Nullable String lease) {
  public static final Duration LIFETIME = Duration.ofDays(1);

  private static final int VERSION = 1;

  /** Stored data has these names, so they never change. */
  public enum State implements WireName {
    PENDING,
    APPROVED,
    DENIED,
    WITHDRAWN
  }

  /** Empty for a damaged one, a later format, or one for a role that was deleted. */
  static Optional<AccessRequest> read(
      RealmModel realm, RealmKey key, UserModel user, CredentialModel credential) {
    try {
      JsonNode data = SignedRecord.open(key, user, credential);
      State state = WireName.find(State.values(), Json.text(data, "state")).orElse(null);
      String role = SignedRecord.roleOf(realm, data).orElse(null);
      if (data.path("version").intValue() != VERSION || state == null || role == null) {
        return Optional.empty();
      }
      LeaseSpec spec =
          new LeaseSpec(
              role,
              Json.optionalText(data, "tenant"),
              Duration.ofSeconds(data.path("seconds").intValue()),
              Json.text(data, "reason"));
      return Optional.of(
          new AccessRequest(
              credential.getId(),
              spec,
              Instant.parse(Json.text(data, "created")),
              state,
              Json.optionalText(data, "by"),
              Json.optionalText(data, "lease")));
    } catch (MalformedException | DateTimeException | LeaseException e) {
      return Optional.empty();
    }
  }

  CredentialModel toCredential(RealmModel realm, RealmKey key, UserModel user) {
    return SignedRecord.seal(
        realm,
        key,
        user,
        CredentialTypes.REQUEST,
        "Request for database access",
        toJson().put("version", VERSION));
  }

  public Instant expires() {
    return created.plus(LIFETIME);
  }

  boolean isExpired() {
    return !UserLeases.now().isBefore(expires());
  }

  AccessRequest settled(State outcome, String actor, @Nullable String leaseId) {
    return new AccessRequest(id, spec, created, outcome, actor, leaseId);
  }

  public ObjectNode toJson() {
    return Json.object()
        .put("id", id)
        .<ObjectNode>setAll(spec.toJson())
        .put("state", state.wireName())
        .put("created", created.toString())
        .put("expires", expires().toString())
        .put("by", by)
        .put("lease", lease);
  }
}

package io.keycloakredwire.keycloak.access;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.keycloakredwire.keycloak.settings.RealmKey;
import io.keycloakredwire.protocol.Json;
import io.keycloakredwire.protocol.MalformedException;
import java.time.DateTimeException;
import java.time.Instant;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.keycloak.common.util.Time;
import org.keycloak.credential.CredentialModel;
import org.keycloak.models.RealmModel;
import org.keycloak.models.UserModel;

/**
 * A role that a user has for a time. It is stored as a Keycloak credential, in format 1, and counts
 * only because the access rule reads it. So nothing has to happen for it to end.
 *
 * @param tenant the only one in which it counts, or null for each that the user has
 * @param since when the user began to have this role by leases without a break
 * @param ends a revoked one ends when it was revoked, and stays on record
 * @param by who gave or approved it
 */
public record Lease(
    String id,
    String role,
    @Nullable String tenant,
    Instant since,
    Instant starts,
    Instant ends,
    String reason,
    String by) {
  /** The credential type. */
  public static final String TYPE = "redwire-lease";

  /** On the client {@code redwire}, once a lease has been given. Until then none is looked for. */
  public static final String IN_USE = "redwire.leases";

  private static final int VERSION = 1;

  /**
   * All that the user has on record, ended ones too, without those that this realm did not write.
   */
  public static List<Lease> of(RealmModel realm, UserModel user) {
    List<CredentialModel> stored = DirectoryIdentity.credentials(user, TYPE).toList();
    RealmKey key = stored.isEmpty() ? null : RealmKey.of(realm).orElse(null);
    return key == null
        ? List.of()
        : stored.stream()
            .flatMap(credential -> read(realm, key, user, credential).stream())
            .sorted(Comparator.comparing(Lease::starts).thenComparing(Lease::id))
            .toList();
  }

  /** Empty for a damaged one or a later format. One whose role was deleted has ended. */
  public static Optional<Lease> read(
      RealmModel realm, RealmKey key, UserModel user, CredentialModel credential) {
    try {
      JsonNode data = SignedRecord.open(key, user, credential);
      Optional<String> role = SignedRecord.roleOf(realm, data);
      return data.path("version").intValue() != VERSION
          ? Optional.empty()
          : Optional.of(
              new Lease(
                  credential.getId(),
                  role.orElse(Json.text(data, "role")),
                  Json.optionalText(data, "tenant"),
                  Instant.parse(Json.text(data, "since")),
                  Instant.parse(Json.text(data, "created")),
                  Instant.parse(Json.text(data, role.isPresent() ? "expires" : "created")),
                  Json.text(data, "reason"),
                  Json.text(data, "by")));
    } catch (MalformedException | DateTimeException e) {
      return Optional.empty();
    }
  }

  public CredentialModel toCredential(RealmModel realm, RealmKey key, UserModel user) {
    return SignedRecord.seal(
        realm,
        key,
        user,
        TYPE,
        "Database lease",
        toJson().put("version", VERSION).put("since", since.toString()));
  }

  public boolean isActive() {
    return Time.currentTimeMillis() < ends.toEpochMilli();
  }

  public Lease endingAt(Instant time) {
    return new Lease(id, role, tenant, since, starts, time, reason, by);
  }

  /** For a page's template. */
  public Map<String, Object> toModel(Function<Instant, String> time) {
    return new HashMap<>(
        Map.of(
            "id",
            id,
            "role",
            role,
            "tenant",
            tenant == null ? "" : tenant,
            "expires",
            time.apply(ends),
            "reason",
            reason,
            "by",
            by));
  }

  public ObjectNode toJson() {
    return Json.object()
        .put("id", id)
        .put("role", role)
        .put("tenant", tenant)
        .put("created", starts.toString())
        .put("expires", ends.toString())
        .put("reason", reason)
        .put("by", by);
  }
}

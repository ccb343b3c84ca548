package io.keycloakredwire.keycloak.grant;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import io.keycloakredwire.keycloak.access.Access;
import io.keycloakredwire.keycloak.access.Basis;
import io.keycloakredwire.keycloak.access.Proof;
import io.keycloakredwire.keycloak.access.RealmContext;
import io.keycloakredwire.keycloak.settings.RealmKey;
import io.keycloakredwire.protocol.AuthMethod;
import io.keycloakredwire.protocol.Cause;
import io.keycloakredwire.protocol.Fields;
import io.keycloakredwire.protocol.Identity;
import io.keycloakredwire.protocol.Role;
import io.keycloakredwire.protocol.Sha256;
import io.keycloakredwire.protocol.WireName;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * What a connection rests on. It has no clock or random part, so one credential gives one grant
 * however many connections use it.
 *
 * @param tenant the tenant that the client named
 * @param identity a digest of the identity that the connection got
 * @param notBefore the realm's and user's not-before at that time
 */
public record SealedGrant(
    AuthMethod method,
    String subject,
    @Nullable String tenant,
    Role cap,
    String identity,
    int notBefore,
    Basis basis) {

  private static final String PURPOSE = "grant-1";
  private static final int FIXED_FIELDS = 7;

  /** The proof is null for an anonymous client. */
  public static SealedGrant of(
      RealmContext context, AuthMethod method, Identity identity, Proof.@Nullable Valid proof) {
    return new SealedGrant(
        method,
        identity.subject(),
        proof == null ? null : proof.tenant(),
        proof == null ? Role.READ : proof.cap(),
        digest(identity),
        context.notBefore(proof == null ? null : proof.user()),
        proof == null ? Basis.of(Basis.Kind.NONE) : proof.basis());
  }

  static Optional<SealedGrant> open(RealmKey key, String sealed) {
    return key.open(PURPOSE, sealed).map(SealedGrant::from);
  }

  static SealedGrant from(List<@Nullable String> fields) {
    return new SealedGrant(
        AuthMethod.of(fields.get(0)).orElseThrow(),
        requireNonNull(fields.get(1)),
        fields.get(2),
        Role.of(fields.get(3)).orElseThrow(),
        requireNonNull(fields.get(4)),
        Integer.parseInt(requireNonNull(fields.get(5))),
        new Basis(
            WireName.find(Basis.Kind.values(), fields.get(6)).orElseThrow(),
            List.copyOf(fields.subList(FIXED_FIELDS, fields.size()))));
  }

  /** Why what the access rule says now ends it, if it does. */
  Optional<Cause> endedBy(Access access, int notBeforeNow) {
    if (access instanceof Access.Refused refused) {
      return Optional.of(refused.cause());
    }
    if (!digest(((Access.Granted) access).identity().cappedAt(cap)).equals(identity)) {
      return Optional.of(Cause.IDENTITY_CHANGED);
    }
    return notBeforeNow > notBefore ? Optional.of(Cause.NOT_BEFORE) : Optional.empty();
  }

  static String digest(Identity identity) {
    List<@Nullable String> fields = new ArrayList<>(identity.groups());
    fields.addAll(
        Arrays.asList(identity.username(), identity.role().wireName(), identity.tenant()));
    return Sha256.text(Arrays.copyOf(Sha256.digest(Fields.join(fields).getBytes(UTF_8)), 18));
  }

  public String seal(RealmKey key) {
    return key.seal(PURPOSE, fields());
  }

  List<@Nullable String> fields() {
    List<@Nullable String> fields =
        new ArrayList<>(
            Arrays.asList(
                method.wireName(),
                subject,
                tenant,
                cap.wireName(),
                identity,
                Integer.toString(notBefore),
                basis.kind().wireName()));
    fields.addAll(basis.facts());
    return fields;
  }
}

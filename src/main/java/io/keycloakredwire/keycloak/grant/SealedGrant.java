package io.keycloakredwire.keycloak.grant;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import io.keycloakredwire.keycloak.access.Access;
import io.keycloakredwire.keycloak.access.AccessDependencies;
import io.keycloakredwire.keycloak.access.AuthLevels;
import io.keycloakredwire.keycloak.access.Lease;
import io.keycloakredwire.keycloak.access.LoginSituation;
import io.keycloakredwire.keycloak.access.LoginTerms;
import io.keycloakredwire.keycloak.access.RealmContext;
import io.keycloakredwire.keycloak.login.CredentialProof;
import io.keycloakredwire.keycloak.login.GrantBasis;
import io.keycloakredwire.keycloak.login.TokenBasis;
import io.keycloakredwire.keycloak.settings.RealmKey;
import io.keycloakredwire.protocol.AuthMethod;
import io.keycloakredwire.protocol.Cause;
import io.keycloakredwire.protocol.Fields;
import io.keycloakredwire.protocol.Identity;
import io.keycloakredwire.protocol.MalformedException;
import io.keycloakredwire.protocol.Role;
import io.keycloakredwire.protocol.Sha256;
import io.keycloakredwire.protocol.WireName;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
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
    GrantBasis basis,
    Dependencies dependencies) {
  private static final String PURPOSE = "grant-1";

  /**
   * Format 2 begins with its dependencies. A grant that needs none keeps format 1, which older
   * nodes read.
   */
  private static final String WITH_DEPENDENCIES = "grant-2";

  /**
   * Format 3 has the fields of format 2, with values that a node of an earlier release cannot read.
   */
  private static final String WITH_LEVEL_ENDS_OR_ACTOR = "grant-3";

  private static final int FIXED_FIELDS = 6;

  /**
   * What a grant keeps of its {@link AccessDependencies}.
   *
   * @param conditions its set of groups, and the roles that have conditions. A login that would now
   *     meet a new one must not go on without that role.
   * @param leases their ids
   */
  public record Dependencies(
      LoginSituation situation,
      String conditions,
      @Nullable String groupLeaseSince,
      List<String> leases) {
    static final Dependencies NONE = from(AccessDependencies.NONE);

    static Dependencies of(AccessDependencies dependencies) {
      return dependencies.equals(AccessDependencies.NONE) ? NONE : from(dependencies);
    }

    private static Dependencies from(AccessDependencies dependencies) {
      return new Dependencies(
          dependencies.situation(),
          dependencies.groupSet() + Fields.join(new ArrayList<>(dependencies.conditional())),
          Objects.toString(dependencies.groupLeaseSince(), null),
          dependencies.leases().stream().map(Lease::id).toList());
    }

    static Dependencies parse(String text) throws MalformedException {
      List<@Nullable String> fields = Fields.split(text);
      LoginSituation.Reach reach =
          WireName.find(LoginSituation.Reach.values(), fields.get(0)).orElseThrow();
      return new Dependencies(
          new LoginSituation(reach, fields.get(1), AuthLevels.parse(requireNonNull(fields.get(2)))),
          requireNonNull(fields.get(3)),
          fields.get(4),
          List.copyOf(fields.subList(5, fields.size())));
    }

    String text() {
      List<@Nullable String> fields =
          new ArrayList<>(
              Arrays.asList(
                  situation.reach().wireName(),
                  situation.peer(),
                  situation.levels().text(),
                  conditions,
                  groupLeaseSince));
      fields.addAll(leases);
      return Fields.join(fields);
    }
  }

  /** The proof is null for an anonymous client. */
  public static SealedGrant of(
      RealmContext context,
      AuthMethod method,
      Identity identity,
      AccessDependencies dependencies,
      CredentialProof.@Nullable Valid proof) {
    return new SealedGrant(
        method,
        identity.subject(),
        proof == null ? null : proof.tenant(),
        proof == null ? Role.READ : proof.cap(),
        digest(identity),
        context.notBefore(proof == null ? null : proof.user()),
        proof == null ? new GrantBasis.Anonymous() : proof.basis(),
        Dependencies.of(dependencies));
  }

  static Optional<SealedGrant> open(RealmKey key, String sealed) {
    return key.open(PURPOSE, sealed)
        .map(fields -> from(fields, Dependencies.NONE))
        .or(
            () ->
                key.open(WITH_DEPENDENCIES, sealed)
                    .or(() -> key.open(WITH_LEVEL_ENDS_OR_ACTOR, sealed))
                    .flatMap(SealedGrant::from));
  }

  /** Reads what {@link #withDependencies} gave. */
  static Optional<SealedGrant> from(List<@Nullable String> fields) {
    try {
      return Optional.of(
          from(
              fields.subList(1, fields.size()), Dependencies.parse(requireNonNull(fields.get(0)))));
    } catch (MalformedException e) {
      return Optional.empty();
    }
  }

  private static SealedGrant from(List<@Nullable String> fields, Dependencies dependencies) {
    return new SealedGrant(
        AuthMethod.of(fields.get(0)).orElseThrow(),
        requireNonNull(fields.get(1)),
        fields.get(2),
        Role.of(fields.get(3)).orElseThrow(),
        requireNonNull(fields.get(4)),
        Integer.parseInt(requireNonNull(fields.get(5))),
        GrantBasis.parse(List.copyOf(fields.subList(FIXED_FIELDS, fields.size()))),
        dependencies);
  }

  /** The terms of its login, under which the access rule must be asked again. */
  LoginTerms terms(LoginTerms ofCredential) {
    return ofCredential.in(dependencies.situation).cappedAt(cap);
  }

  /** Why what the access rule says now ends it, if it does. */
  Optional<Cause> endedBy(Access access, int notBeforeNow) {
    if (access instanceof Access.Refused refused) {
      return Optional.of(refused.cause());
    }
    Access.Granted now = (Access.Granted) access;
    Dependencies due = Dependencies.of(now.dependencies());
    if (!digest(now.identity()).equals(identity)
        || !due.conditions.equals(dependencies.conditions)
        || !Objects.equals(due.groupLeaseSince, dependencies.groupLeaseSince)) {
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
    if (dependencies.situation.levels().haveEnds()
        || (basis instanceof TokenBasis token && token.login().actor() != null)) {
      return key.seal(WITH_LEVEL_ENDS_OR_ACTOR, withDependencies());
    }
    return dependencies.equals(Dependencies.NONE)
        ? key.seal(PURPOSE, fields())
        : key.seal(WITH_DEPENDENCIES, withDependencies());
  }

  List<@Nullable String> withDependencies() {
    List<@Nullable String> fields = fields();
    fields.add(0, dependencies.text());
    return fields;
  }

  private List<@Nullable String> fields() {
    List<@Nullable String> fields =
        new ArrayList<>(
            Arrays.asList(
                method.wireName(),
                subject,
                tenant,
                cap.wireName(),
                identity,
                Integer.toString(notBefore)));
    fields.addAll(basis.fields());
    return fields;
  }
}

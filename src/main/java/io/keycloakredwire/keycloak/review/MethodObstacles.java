package io.keycloakredwire.keycloak.review;

import io.keycloakredwire.keycloak.access.Access;
import io.keycloakredwire.keycloak.access.RealmContext;
import io.keycloakredwire.keycloak.login.CertificateLogin;
import io.keycloakredwire.keycloak.scram.UserVerifier;
import io.keycloakredwire.protocol.AuthMethod;
import io.keycloakredwire.protocol.Cause;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.keycloak.models.UserModel;

/** Why a method would not let a user in. */
public final class MethodObstacles {
  /** The methods by which a user connects. */
  public static final List<AuthMethod> METHODS =
      Stream.of(AuthMethod.values()).filter(method -> method != AuthMethod.ANONYMOUS).toList();

  private MethodObstacles() {}

  /** Empty if the method works, given what the access rule has decided. */
  public static Optional<Cause> of(
      RealmContext context, UserModel user, Access access, AuthMethod method) {
    if (!context.settings().methods().contains(method)) {
      return Optional.of(Cause.METHOD_DISABLED);
    }
    if (access instanceof Access.Refused refused) {
      return Optional.of(refused.cause());
    }
    return switch (method) {
      case SCRAM -> Optional.ofNullable(UserVerifier.of(context, user).obstacle());
      case MTLS -> CertificateLogin.obstacle(context, user);
      case OAUTH_JWT, BEARER, ANONYMOUS -> Optional.empty();
    };
  }

  /** Empty if any method works. Otherwise the cause of the strongest method that is on. */
  static Optional<Cause> ofAll(RealmContext context, UserModel user, Access access) {
    if (access instanceof Access.Refused refused) {
      return Optional.of(refused.cause());
    }
    List<Cause> causes =
        METHODS.stream().flatMap(method -> of(context, user, access, method).stream()).toList();
    return causes.size() < METHODS.size()
        ? Optional.empty()
        : causes.stream()
            .filter(cause -> cause != Cause.METHOD_DISABLED)
            .findFirst()
            .or(() -> Optional.of(Cause.METHOD_DISABLED));
  }
}

package io.keycloakredwire.keycloak.login;

import io.keycloakredwire.keycloak.access.LoginTerms;
import io.keycloakredwire.keycloak.access.RealmContext;
import io.keycloakredwire.keycloak.access.RoleScope;
import io.keycloakredwire.keycloak.apikey.ApiKey;
import io.keycloakredwire.keycloak.apikey.ApiKeys;
import io.keycloakredwire.keycloak.internals.StoredLogin;
import io.keycloakredwire.keycloak.scram.StoredVerifier;
import io.keycloakredwire.keycloak.scram.UserVerifier;
import io.keycloakredwire.keycloak.settings.Setting;
import io.keycloakredwire.protocol.Cause;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.keycloak.common.util.Time;
import org.keycloak.models.UserModel;

/**
 * The credential that a connection rests on. Each kind says here when it ends. Its fields travel
 * inside the grant, so none is a secret.
 */
public sealed interface GrantBasis
    permits GrantBasis.Anonymous,
        GrantBasis.Key,
        GrantBasis.DatabasePassword,
        GrantBasis.AccountPassword,
        GrantBasis.Certificate,
        TokenBasis {
  /** What a check found. */
  sealed interface State {}

  /** The credential no longer proves who its user is. */
  record Ended(Cause cause) implements State {}

  /**
   * The credential still holds.
   *
   * @param due when time alone could end it, in milliseconds since 1970
   * @param login the one behind a token, if it has one
   */
  record Holds(LoginTerms terms, @Nullable Long due, @Nullable StoredLogin login) implements State {
    public static Holds until(@Nullable Long due) {
      return new Holds(LoginTerms.NONE, due, null);
    }
  }

  /** Reads what {@link #fields} gave, in this release or an earlier one. */
  static GrantBasis parse(List<String> fields) {
    List<String> rest = fields.subList(1, fields.size());
    return switch (fields.get(0)) {
      case "none" -> new Anonymous();
      case "key" -> new Key(rest.get(0));
      case "password" ->
          StoredVerifier.isOfAccount(rest.get(0))
              ? new AccountPassword(rest.get(0))
              : new DatabasePassword(rest.get(0));
      case "certificate" -> new Certificate(rest.get(0), rest.get(1), Long.parseLong(rest.get(2)));
      case "token" -> TokenBasis.parse(null, rest);
      case "delegated" -> TokenBasis.parse(rest.get(0), rest.subList(1, rest.size()));
      default -> throw new IllegalArgumentException("unknown kind of credential");
    };
  }

  /**
   * The name of its kind, and then what that kind needs. Grants carry them, so they never change.
   */
  List<String> fields();

  /** As events name it. */
  default String kind() {
    return fields().get(0);
  }

  /** Whether it still holds for this user. */
  State check(RealmContext context, UserModel user);

  /** Without what names one user's credential. The methods below need no more than this. */
  GrantBasis shared();

  /** Why all credentials with the same shared part have ended, if they have. */
  default Optional<Cause> endedForAll(RealmContext context) {
    return Optional.empty();
  }

  /** The roles that it is limited to. Null if it may give all that its user has. */
  default @Nullable RoleScope scope(RealmContext context) {
    return null;
  }

  /** No credential. */
  record Anonymous() implements GrantBasis {
    @Override
    public List<String> fields() {
      return List.of("none");
    }

    @Override
    public State check(RealmContext context, UserModel user) {
      return Holds.until(null);
    }

    @Override
    public GrantBasis shared() {
      return this;
    }
  }

  /** An API key. */
  record Key(String id) implements GrantBasis {
    @Override
    public List<String> fields() {
      return List.of("key", id);
    }

    @Override
    public State check(RealmContext context, UserModel user) {
      ApiKey key = ApiKeys.of(user).filter(each -> each.id().equals(id)).findAny().orElse(null);
      if (key == null) {
        return new Ended(Cause.KEY_INVALID);
      }
      return key.isExpired()
          ? new Ended(Cause.KEY_EXPIRED)
          : Holds.until(key.expires().toEpochMilli());
    }

    @Override
    public GrantBasis shared() {
      return new Key("");
    }
  }

  /** A generated password. Its binding changes with it. */
  record DatabasePassword(String binding) implements GrantBasis {
    @Override
    public List<String> fields() {
      return List.of("password", binding);
    }

    @Override
    public State check(RealmContext context, UserModel user) {
      return UserVerifier.of(context, user)
          .against(binding)
          .<State>map(Ended::new)
          .orElse(Holds.until(null));
    }

    @Override
    public GrantBasis shared() {
      return new DatabasePassword("");
    }
  }

  /** The password that also signs in to Keycloak. Its binding changes with it. */
  record AccountPassword(String binding) implements GrantBasis {
    @Override
    public List<String> fields() {
      return List.of("password", binding);
    }

    @Override
    public State check(RealmContext context, UserModel user) {
      return UserVerifier.of(context, user)
          .against(binding)
          .<State>map(Ended::new)
          .orElseGet(() -> Holds.until(UserVerifier.expiry(context.realm(), user)));
    }

    @Override
    public GrantBasis shared() {
      return new AccountPassword(StoredVerifier.binding("", null));
    }

    @Override
    public Optional<Cause> endedForAll(RealmContext context) {
      return context.settings().flag(Setting.SCRAM_ACCOUNT_PASSWORD)
          ? Optional.empty()
          : Optional.of(Cause.PASSWORD_CHANGED);
    }
  }

  /**
   * A client certificate.
   *
   * @param mapping how its name led to the user
   * @param expires in milliseconds since 1970
   */
  record Certificate(String mapping, String name, long expires) implements GrantBasis {
    @Override
    public List<String> fields() {
      return List.of("certificate", mapping, name, Long.toString(expires));
    }

    @Override
    public State check(RealmContext context, UserModel user) {
      if (Time.currentTimeMillis() > expires) {
        return new Ended(Cause.CERTIFICATE_EXPIRED);
      }
      return endedForAll(context).isEmpty() && CertificateLogin.isNamed(context, user, name)
          ? Holds.until(expires)
          : new Ended(Cause.CERTIFICATE_UNMAPPED);
    }

    @Override
    public GrantBasis shared() {
      return new Certificate(mapping, "", 0);
    }

    @Override
    public Optional<Cause> endedForAll(RealmContext context) {
      return mapping.equals(CertificateLogin.trustedMapping(context))
          ? Optional.empty()
          : Optional.of(Cause.CERTIFICATE_UNMAPPED);
    }
  }
}

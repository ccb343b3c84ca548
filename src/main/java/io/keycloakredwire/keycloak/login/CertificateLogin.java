package io.keycloakredwire.keycloak.login;

import io.keycloakredwire.keycloak.access.RealmContext;
import io.keycloakredwire.keycloak.access.UserAttributes;
import io.keycloakredwire.keycloak.settings.CertificateName;
import io.keycloakredwire.keycloak.settings.Setting;
import io.keycloakredwire.protocol.Cause;
import io.keycloakredwire.protocol.MalformedException;
import io.keycloakredwire.protocol.Role;
import java.io.ByteArrayInputStream;
import java.io.InputStream;
import java.net.URI;
import java.security.cert.CertificateException;
import java.security.cert.CertificateFactory;
import java.security.cert.X509Certificate;
import java.util.Base64;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import javax.naming.ldap.LdapName;
import org.jspecify.annotations.Nullable;
import org.keycloak.common.util.Time;
import org.keycloak.models.UserModel;
import org.keycloak.models.UserProvider;

/** Maps a client certificate to a user. The gateway has checked the chain and the client's key. */
public final class CertificateLogin {
  // The GeneralName tags of RFC 5280, section 4.2.1.6.
  private static final int SAN_EMAIL = 1;
  private static final int SAN_DNS = 2;
  private static final int SAN_URI = 6;
  private static final int MAX_NAMES = 16;

  private CertificateLogin() {}

  public static CredentialProof check(RealmContext context, @Nullable String base64)
      throws MalformedException {
    if (base64 == null) {
      throw new MalformedException("mtls needs a client certificate");
    }
    X509Certificate certificate;
    List<String> names;
    try {
      InputStream der = new ByteArrayInputStream(Base64.getDecoder().decode(base64));
      certificate =
          (X509Certificate) CertificateFactory.getInstance("X.509").generateCertificate(der);
      names = names(certificate, context.settings().certificateName());
    } catch (CertificateException | IllegalArgumentException | javax.naming.NamingException e) {
      throw new MalformedException("the client certificate is not readable");
    }
    long expires = certificate.getNotAfter().toInstant().toEpochMilli();
    long now = Time.currentTimeMillis();
    if (now > expires || now < certificate.getNotBefore().toInstant().toEpochMilli()) {
      return new CredentialProof.Invalid(Cause.CERTIFICATE_EXPIRED);
    }
    if (isEditable(context)) {
      return new CredentialProof.Invalid(Cause.EDITABLE_ATTRIBUTE);
    }
    Map<String, CredentialProof> byUser = new HashMap<>();
    for (String name : names.size() > MAX_NAMES ? List.<String>of() : names) {
      GrantBasis basis = new GrantBasis.Certificate(mapping(context), name, expires);
      for (UserModel user :
          candidates(context, name).filter(u -> isNamed(context, u, name)).limit(2).toList()) {
        byUser.putIfAbsent(user.getId(), new CredentialProof.Valid(user, null, Role.ADMIN, basis));
      }
    }
    return byUser.size() == 1
        ? byUser.values().iterator().next()
        : new CredentialProof.Invalid(Cause.CERTIFICATE_UNMAPPED);
  }

  /** How certificates lead to users. Empty if none can. */
  public static String trustedMapping(RealmContext context) {
    return isEditable(context) ? "" : mapping(context);
  }

  /** Why no certificate could lead to this user, if none could. */
  public static Optional<Cause> obstacle(RealmContext context, UserModel user) {
    if (isEditable(context)) {
      return Optional.of(Cause.EDITABLE_ATTRIBUTE);
    }
    return attribute(context).isEmpty() || user.getFirstAttribute(attribute(context)) != null
        ? Optional.empty()
        : Optional.of(Cause.CERTIFICATE_UNMAPPED);
  }

  private static Stream<UserModel> candidates(RealmContext context, String name) {
    if (name.isBlank() || name.chars().anyMatch(Character::isISOControl)) {
      // Nobody's name, and PostgreSQL would fail the query over a NUL.
      return Stream.empty();
    }
    UserProvider users = context.session().users();
    return attribute(context).isEmpty()
        ? Stream.ofNullable(users.getUserByUsername(context.realm(), name))
        : users.searchForUserByUserAttributeStream(context.realm(), attribute(context), name);
  }

  static boolean isNamed(RealmContext context, UserModel user, String name) {
    return attribute(context).isEmpty()
        ? differInCaseAtMost(user.getUsername(), name)
        : user.getAttributeStream(attribute(context)).anyMatch(name::equals);
  }

  /** Both ways, since a look-alike such as the Kelvin sign folds to a letter one way only. */
  private static boolean differInCaseAtMost(String one, String other) {
    return one.toLowerCase(Locale.ROOT).equals(other.toLowerCase(Locale.ROOT))
        && one.toUpperCase(Locale.ROOT).equals(other.toUpperCase(Locale.ROOT));
  }

  private static boolean isEditable(RealmContext context) {
    return !attribute(context).isEmpty()
        && UserAttributes.usersCanEdit(context.session(), attribute(context));
  }

  private static String attribute(RealmContext context) {
    return context.settings().text(Setting.MTLS_ATTRIBUTE);
  }

  private static String mapping(RealmContext context) {
    return context.settings().text(Setting.MTLS_NAME) + " " + attribute(context);
  }

  private static List<String> names(X509Certificate certificate, CertificateName kind)
      throws CertificateException, javax.naming.NamingException {
    String subject = certificate.getSubjectX500Principal().getName();
    return switch (kind) {
      case SUBJECT -> List.of(subject);
      case CN ->
          new LdapName(subject)
              .getRdns().stream()
                  .filter(part -> part.getType().equalsIgnoreCase("CN"))
                  .map(part -> part.getValue().toString())
                  .toList();
      case EMAIL -> alternativeNames(certificate, SAN_EMAIL);
      case DNS -> alternativeNames(certificate, SAN_DNS);
      case URI -> alternativeNames(certificate, SAN_URI);
    };
  }

  private static List<String> alternativeNames(X509Certificate certificate, int tag)
      throws CertificateException {
    Collection<List<?>> all = certificate.getSubjectAlternativeNames();
    return all == null
        ? List.of()
        : all.stream().filter(n -> n.get(0).equals(tag)).map(n -> n.get(1).toString()).toList();
  }
}

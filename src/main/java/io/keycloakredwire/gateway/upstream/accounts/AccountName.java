package io.keycloakredwire.gateway.upstream.accounts;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.keycloakredwire.protocol.Identity;
import io.keycloakredwire.protocol.Role;
import io.keycloakredwire.protocol.Text;
import java.net.URLDecoder;
import java.util.HexFormat;
import java.util.Optional;
import java.util.Set;
import java.util.function.IntPredicate;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Whose engine account this is.
 *
 * @param subject the Keycloak user's id, which the engine never sees
 */
public record AccountName(String subject, @Nullable String tenant, String name) {
  /** What starts an escaped name. Keycloak keeps names in lower case, so no user's starts so. */
  private static final String ESCAPED = "ESCAPED:";

  /** The engine cuts a path at these, or a proxy might, and it decodes no escape. */
  private static final Pattern UNFIT_FOR_PATHS = Pattern.compile("[\\p{C}\\p{Z}/?#%\\\\]");

  /**
   * The account of an identity on an engine with these policies. Its name is escaped only where the
   * engine's paths must carry it and cannot, so an account that works is never left for another.
   */
  public static AccountName of(Identity identity, Set<String> policies) {
    return of(identity, Optional.empty(), policies);
  }

  /**
   * The same where the user's connections may differ in their groups. The engine keeps groups with
   * the account, so each such set has an account of its own, on an engine that has policies.
   */
  public static AccountName of(Identity identity, Optional<String> groupSet, Set<String> policies) {
    AccountName plain =
        of(
            identity,
            policies.isEmpty() ? "" : groupSet.map(Identity.GROUP_SET_MARK::concat).orElse(""));
    if (plain.pathSegment().isPresent() || PolicyNames.dueTo(identity, policies).isEmpty()) {
      return plain;
    }
    String name = escaped(plain.name, c -> fitsPath(c) && (c != '.' || plain.tenant != null));
    return new AccountName(plain.subject, plain.tenant, ESCAPED + name);
  }

  private static AccountName of(Identity identity, String suffix) {
    // The engine's own account 'anonymous' runs with no identity, and so past every check.
    String name =
        identity.username().equals(Identity.ANONYMOUS) ? Identity.GUEST : identity.username();
    return new AccountName(
        identity.subject(),
        identity.tenant(),
        name + suffix + (identity.role() == Role.ADMIN ? Identity.ADMIN_SUFFIX : ""));
  }

  public static boolean fitsPath(int codePoint) {
    return !UNFIT_FOR_PATHS.matcher(Character.toString(codePoint)).matches();
  }

  /** Writes each character that is not to be kept as {@code %XX} for its bytes. None keeps '%'. */
  static String escaped(String text, IntPredicate keep) {
    StringBuilder escaped = new StringBuilder();
    for (int c : text.codePoints().toArray()) {
      String one = Character.toString(c);
      escaped.append(
          keep.test(c)
              ? one
              : HexFormat.of().withPrefix("%").withUpperCase().formatHex(one.getBytes(UTF_8)));
    }
    return escaped.toString();
  }

  /** The Keycloak user's name. */
  public String username() {
    String plain =
        name.endsWith(Identity.ADMIN_SUFFIX)
            ? name.substring(0, name.length() - Identity.ADMIN_SUFFIX.length())
            : name;
    plain = plain.replaceFirst(Identity.GROUP_SET_MARK + "[0-9a-f]+$", "");
    return plain.startsWith(ESCAPED)
        ? URLDecoder.decode(plain.substring(ESCAPED.length()).replace("+", "%2B"), UTF_8)
        : plain;
  }

  /** The role that the account is made with. Nothing can change it later. */
  public Role role() {
    if (name.endsWith(Identity.ADMIN_SUFFIX)) {
      return Role.ADMIN;
    }
    return name.equals(Identity.GUEST) ? Role.READ : Role.WRITE;
  }

  /** Empty if no path can name it. A platform account with a dot would be taken for a tenant's. */
  public Optional<String> pathSegment() {
    boolean fits =
        name.startsWith(ESCAPED)
            ? !UNFIT_FOR_PATHS.matcher(name.replace("%", "")).find()
            : !UNFIT_FOR_PATHS.matcher(name).find();
    if (!fits || (tenant == null && name.contains("."))) {
      return Optional.empty();
    }
    return Optional.of(tenant == null ? name : tenant + "." + name);
  }

  /** Empty if SQL cannot name it: a quoted name may hold no dot. */
  public Optional<String> sql() {
    if (name.matches("(?s).*[.\"\\\\].*")) {
      return Optional.empty();
    }
    return Optional.of((tenant == null ? "" : '"' + tenant + "\".") + '"' + name + '"');
  }

  @Override
  public String toString() {
    return Text.printable(tenant == null ? name : tenant + "/" + name);
  }
}

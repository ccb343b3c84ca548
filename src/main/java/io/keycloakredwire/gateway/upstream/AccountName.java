package io.keycloakredwire.gateway.upstream;

import io.keycloakredwire.protocol.Identity;
import io.keycloakredwire.protocol.Role;
import io.keycloakredwire.protocol.Text;
import java.util.Optional;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Whose engine account this is.
 *
 * @param subject the Keycloak user's id, which the engine never sees
 */
public record AccountName(String subject, @Nullable String tenant, String name) {
  /** The engine cuts a path at these, or a proxy might, and it decodes no escape. */
  private static final Pattern UNFIT_FOR_PATHS = Pattern.compile("[\\p{C}\\p{Z}/?#%\\\\]");

  public static AccountName of(Identity identity) {
    // The engine's own account 'anonymous' runs with no identity, and so past every check.
    String name =
        identity.username().equals(Identity.ANONYMOUS) ? Identity.GUEST : identity.username();
    return new AccountName(
        identity.subject(),
        identity.tenant(),
        identity.role() == Role.ADMIN ? name + Identity.ADMIN_SUFFIX : name);
  }

  static boolean fitsPath(String segment) {
    return !UNFIT_FOR_PATHS.matcher(segment).find();
  }

  /** The role that the account is made with. Nothing can change it later. */
  Role role() {
    if (name.endsWith(Identity.ADMIN_SUFFIX)) {
      return Role.ADMIN;
    }
    return name.equals(Identity.GUEST) ? Role.READ : Role.WRITE;
  }

  /** Empty if no path can name it. A platform account with a dot would be taken for a tenant's. */
  public Optional<String> pathSegment() {
    if (!fitsPath(name) || (tenant == null && name.contains("."))) {
      return Optional.empty();
    }
    return Optional.of(tenant == null ? name : tenant + "." + name);
  }

  /** Empty if SQL cannot name it: a quoted name may hold no dot. */
  Optional<String> sql() {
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

package io.keycloakredwire.gateway.upstream.accounts;

import io.keycloakredwire.protocol.Identity;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;

/** The names of the policies that follow the realm, and of the engine groups that carry them. */
public final class PolicyNames {
  /** An operator's policy for everyone. With a dash and a group's name, the one for that group. */
  public static final String BASE = "redwire";

  /** The gateway's own policy for everyone. With a group's name, the one for that group. */
  public static final String MANAGED = "keycloak-redwire:";

  /** The gateway's policy for descriptions of tables. An earlier release leaves this name alone. */
  public static final String CATALOG = "keycloak-redwire-catalog";

  private PolicyNames() {}

  public static boolean followsRealm(String policy) {
    return policy.equals(BASE) || policy.startsWith(BASE + "-") || policy.startsWith(MANAGED);
  }

  /** Those of an engine's policies that an identity must hold. */
  public static Set<String> dueTo(Identity identity, Set<String> policies) {
    Set<String> due = new TreeSet<>(List.of(BASE, MANAGED));
    identity.groups().forEach(group -> due.addAll(List.of(BASE + "-" + group, managed(group))));
    due.retainAll(policies);
    return due;
  }

  /** The engine group to which a policy is attached: its own name, as a path can carry it. */
  public static String groupOf(String policy) {
    return policy.startsWith(MANAGED) ? policy : AccountName.escaped(policy, AccountName::fitsPath);
  }

  /** It holds only what SQL, JSON and a path all take as it is. */
  public static String managed(String group) {
    return MANAGED
        + AccountName.escaped(
            group, c -> c == '_' || c == '-' || (c < 0x80 && Character.isLetterOrDigit(c)));
  }
}

package io.keycloakredwire.keycloak.access;

import io.keycloakredwire.keycloak.settings.RealmKey;
import io.keycloakredwire.keycloak.settings.RealmSettings;
import io.keycloakredwire.keycloak.settings.Setting;
import io.keycloakredwire.protocol.Role;
import java.lang.reflect.Proxy;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.UUID;
import java.util.function.Function;
import java.util.stream.Stream;
import org.keycloak.common.util.Time;
import org.keycloak.component.ComponentModel;
import org.keycloak.credential.CredentialModel;
import org.keycloak.models.ClientModel;
import org.keycloak.models.GroupModel;
import org.keycloak.models.KeycloakSession;
import org.keycloak.models.RealmModel;
import org.keycloak.models.RoleModel;
import org.keycloak.models.SubjectCredentialManager;
import org.keycloak.models.UserLoginFailureModel;
import org.keycloak.models.UserLoginFailureProvider;
import org.keycloak.models.UserModel;
import org.keycloak.representations.userprofile.config.UPConfig;
import org.keycloak.services.managers.BruteForceProtector;
import org.keycloak.userprofile.UserProfileProvider;

/**
 * One realm, user and login in memory, for {@link AccessRuleTest}. It starts as a user with no role
 * in the tenant acme, and each fact of a row changes one thing. A model fails on any method that is
 * not given here, so the rule can read nothing that the table does not know of.
 */
final class AccessCase {
  private final Map<String, String> attributes =
      new HashMap<>(Map.of("redwire.enabled", "true", "redwire.tenant.source", "user-attribute"));
  private final Set<String> flags = new HashSet<>();
  private final List<RoleModel> roles = new ArrayList<>();
  private final List<GroupModel> groups = new ArrayList<>();
  private final List<CredentialModel> leases = new ArrayList<>();
  private final Map<String, Map<String, List<String>>> conditions = new HashMap<>();
  private List<String> tenants = List.of("acme");
  private String name = "ann";
  private String wanted;
  private RoleScope scope;
  private Role cap = Role.ADMIN;
  private LoginSituation situation = LoginSituation.at("192.0.2.7");

  private final ClientModel client =
      model(
          ClientModel.class,
          Map.of(
              "getId", any -> "roles",
              "getClientId", any -> "redwire",
              "isEnabled", any -> !flags.contains("client-off"),
              "getAttribute", any -> leases.isEmpty() ? null : "true",
              "getRole", role -> role((String) role)));

  private final RealmModel realm =
      model(
          RealmModel.class,
          Map.of(
              "getId", any -> "realm",
              "getName", any -> "corp",
              "isEnabled", any -> !flags.contains("realm-off"),
              "getAttribute", attributes::get,
              "getClientByClientId", any -> client,
              "getClientById", any -> serviceClient(),
              "getRoleById", id -> role((String) id),
              "getComponentsStream", any -> Stream.of(realmKey()),
              "isBruteForceProtected", any -> flags.contains("locked")));

  private final UserModel user =
      model(
          UserModel.class,
          Map.of(
              "getId", any -> "1",
              "getUsername", any -> name,
              "isEnabled", any -> !flags.contains("disabled") && !flags.contains("locked-for-good"),
              "getFirstAttribute",
                  any ->
                      flags.contains("locked-for-good")
                          ? BruteForceProtector.DISABLED_BY_PERMANENT_LOCKOUT
                          : null,
              "getServiceAccountClientLink",
                  any ->
                      flags.stream().anyMatch(flag -> flag.startsWith("service"))
                          ? "service"
                          : null,
              "getRoleMappingsStream", any -> roles.stream(),
              "getGroupsStream", any -> groups.stream(),
              "getAttributeStream", any -> tenants.stream(),
              "credentialManager",
                  any ->
                      model(
                          SubjectCredentialManager.class,
                          Map.of("getStoredCredentialsStream", all -> leases.stream()))));

  AccessCase(String facts) {
    for (String fact : facts.split(" +", -1)) {
      String[] parts = fact.split("=", 2);
      apply(parts[0], parts.length == 1 ? "" : parts[1]);
    }
  }

  Access decide() {
    AccessRule rule = new AccessRule(session(), realm, RealmSettings.of(realm));
    LoginTerms terms =
        new LoginTerms(scope, flags.contains("impersonated") ? "root" : null, situation, cap);
    if (flags.contains("anonymous")) {
      return rule.decideAnonymous();
    } else if (flags.contains("cohort")) {
      return rule.decideForAll(rule.holdingsOf(user), wanted, terms);
    }
    return flags.contains("open")
        ? rule.decideDespiteLockout(user, wanted, terms)
        : rule.decide(user, wanted, terms);
  }

  private void apply(String fact, String value) {
    List<String> items = value.isEmpty() ? List.of() : List.of(value.split(","));
    switch (fact) {
      case "read", "write", "admin", "payroll" -> roles.add(role(fact));
      case "group" -> groups.add(group(value));
      case "lease" -> lease(items.get(0), items.size() > 1 ? items.get(1) : null, 3600);
      case "ended-lease" -> lease(value, null, -1);
      case "acr", "networks" -> conditions.put("write", Map.of(fact, items));
      case "level" -> situation = situation.with(AuthLevels.of(Integer.parseInt(value)));
      case "old-gateway" -> situation = LoginSituation.STANDING;
      case "scope" -> scope = new RoleScope(List.of("app"), Set.copyOf(items));
      case "cap" -> cap = Role.of(value).orElseThrow();
      case "name" -> name = value;
      case "tenants" -> tenants = items;
      case "wants" -> wanted = value;
      case "realm-off",
          "client-off",
          "disabled",
          "locked",
          "locked-for-good",
          "impersonated",
          "service",
          "service-off",
          "service-gone",
          "service-without-account",
          "anonymous",
          "cohort",
          "open" ->
          flags.add(fact);
      default -> attributes.put(Setting.of(fact).orElseThrow().attribute(), value);
    }
  }

  private void lease(String role, String tenant, int seconds) {
    Instant now = Instant.now();
    Instant start = now.minusSeconds(60);
    Lease lease =
        new Lease(
            UUID.randomUUID().toString(),
            role,
            tenant,
            start,
            start,
            now.plusSeconds(seconds),
            "a test",
            "root");
    leases.add(lease.toCredential(realm, RealmKey.of(realm).orElseThrow(), user));
  }

  private RoleModel role(String role) {
    return model(
        RoleModel.class,
        Map.of(
            "getId", any -> role,
            "getName", any -> role,
            "isClientRole", any -> true,
            "getContainerId", any -> "roles",
            "getContainer", any -> client,
            "isComposite", any -> false,
            "getAttributes", any -> conditions.getOrDefault(role, Map.of())));
  }

  private GroupModel group(String role) {
    return model(
        GroupModel.class,
        Map.of(
            "getId", any -> role,
            "getType", any -> GroupModel.Type.REALM,
            "getParentId", any -> null,
            "getRoleMappingsStream", any -> Stream.of(role(role))));
  }

  private ClientModel serviceClient() {
    return flags.contains("service-gone")
        ? null
        : model(
            ClientModel.class,
            Map.of(
                "isEnabled", any -> !flags.contains("service-off"),
                "isServiceAccountsEnabled", any -> !flags.contains("service-without-account")));
  }

  private static KeycloakSession session() {
    Object failures =
        model(
            UserLoginFailureModel.class,
            Map.of("getFailedLoginNotBefore", any -> Time.currentTime() + 3600));
    Object lockouts =
        model(UserLoginFailureProvider.class, Map.of("getUserLoginFailure", any -> failures));
    UPConfig declared = new UPConfig();
    declared.setAttributes(List.of());
    Object profile = model(UserProfileProvider.class, Map.of("getConfiguration", any -> declared));
    return model(
        KeycloakSession.class,
        Map.of("loginFailures", any -> lockouts, "getProvider", any -> profile));
  }

  private static ComponentModel realmKey() {
    ComponentModel key = new ComponentModel();
    key.setId("key");
    key.setName("redwire-v1");
    key.setProviderId("hmac-generated");
    key.put("secret", "a secret of this test");
    return key;
  }

  /** Each answer gets its method's first argument. */
  private static <T> T model(Class<T> type, Map<String, Function<Object, Object>> answers) {
    return type.cast(
        Proxy.newProxyInstance(
            type.getClassLoader(),
            new Class<?>[] {type},
            (self, method, arguments) -> {
              Function<Object, Object> answer = answers.get(method.getName());
              if (answer == null) {
                throw new AssertionError("The rule reads " + method);
              }
              return answer.apply(arguments == null ? null : arguments[0]);
            }));
  }
}

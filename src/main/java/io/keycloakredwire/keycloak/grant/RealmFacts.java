package io.keycloakredwire.keycloak.grant;

import io.keycloakredwire.keycloak.access.AccessRule;
import io.keycloakredwire.keycloak.access.RealmContext;
import io.keycloakredwire.keycloak.login.CertificateLogin;
import io.keycloakredwire.keycloak.settings.RealmKey;
import io.keycloakredwire.keycloak.settings.RealmNames;
import io.keycloakredwire.keycloak.settings.Setting;
import io.keycloakredwire.keycloak.token.LoginSpan;
import io.keycloakredwire.keycloak.token.SignedTokens;
import io.keycloakredwire.protocol.Sha256;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.keycloak.OAuth2Constants;
import org.keycloak.authorization.fgap.AdminPermissionsSchema;
import org.keycloak.models.ClientModel;
import org.keycloak.models.ClientScopeModel;
import org.keycloak.models.OrganizationModel;
import org.keycloak.models.RealmModel;
import org.keycloak.models.RoleMapperModel;
import org.keycloak.models.RoleModel;
import org.keycloak.organization.OrganizationProvider;

/**
 * The things of a realm that many grants rest on. Each has a name, and a digest that changes
 * whenever the thing does in a way that could end a grant. An instance serves one request.
 */
final class RealmFacts {
  // A fact's name is one of these letters, and then an id.
  static final char REALM = '*';
  static final char ROLE = 'r';
  static final char GROUP = 'g';
  static final char ORGANIZATION = 'o';

  /** A group of the organization that is named last before it. */
  static final char ORGANIZATION_GROUP = 'm';

  /** By its client id. */
  static final char CLIENT = 'c';

  /** The client of a service account, by its internal id. */
  static final char SERVICE = 's';

  /** The id is the algorithm, a space and the key's id. */
  static final char KEY = 'k';

  static final char BROKER = 'i';

  /** A role of the client {@code redwire} that a lease names. */
  static final char LEASED = 'l';

  /** The user directories, with their mappers. */
  static final char DIRECTORY = 'd';

  private static final String GONE = "gone";

  private final RealmContext context;
  private final RealmModel realm;
  private final RealmKey key;
  private final Map<String, String> states = new HashMap<>();

  private @Nullable List<RoleModel> offline;

  RealmFacts(RealmContext context, RealmKey key) {
    this.context = context;
    this.realm = context.realm();
    this.key = key;
  }

  /** Under the realm's key, so that it shows nothing of the thing. */
  String digest(String fact) {
    return digestOf(fact + " " + state(fact));
  }

  String digestOf(String text) {
    return Sha256.text(Arrays.copyOf(key.derive("fact", text), 12));
  }

  String state(String fact) {
    return states.computeIfAbsent(fact, this::read);
  }

  boolean isGone(String fact) {
    return state(fact).equals(GONE);
  }

  @Nullable OrganizationModel organization(String id) {
    OrganizationProvider provider = context.session().getProvider(OrganizationProvider.class);
    List<OrganizationModel> found = new ArrayList<>();
    if (provider != null && provider.isEnabled()) {
      AdminPermissionsSchema.runWithoutAuthorization(
          context.session(), () -> Optional.ofNullable(provider.getById(id)).ifPresent(found::add));
    }
    return found.isEmpty() ? null : found.get(0);
  }

  /** Whether this role or group lets its holder keep an offline login. */
  boolean allowsOffline(RoleMapperModel holder) {
    return offlineRoles().anyMatch(holder::hasRole);
  }

  boolean allowsOffline(RoleModel role) {
    return offlineRoles().anyMatch(role::hasRole);
  }

  /** What a client adds to the limits on its logins. One that was made anew has lost them all. */
  String loginRules(ClientModel client) {
    return client.getId()
        + LoginSpan.limitsOf(realm, client)
        + context.settings().flag(Setting.TOKEN_KEEP_LOGIN)
        + client.getClientScopes(true).containsKey(OAuth2Constants.OFFLINE_ACCESS)
        + client.getClientScopes(false).containsKey(OAuth2Constants.OFFLINE_ACCESS)
        + offlineRoles().map(RoleModel::getId).sorted().toList();
  }

  String passwordRules() {
    return realm.getPasswordPolicy().getDaysToExpirePassword() + " " + realm.isVerifyEmail();
  }

  private String read(String fact) {
    String id = fact.isEmpty() ? "" : fact.substring(1);
    AccessRule rule = context.rule();
    return switch (fact.isEmpty() ? ' ' : fact.charAt(0)) {
      case REALM ->
          List.of(
                  rule.effectOfRealm(),
                  realm.getNotBefore(),
                  realm.isOrganizationsEnabled(),
                  passwordRules(),
                  CertificateLogin.trustedMapping(context))
              .toString();
      case ROLE -> of(realm.getRoleById(id), role -> rule.effectOf(role) + allowsOffline(role));
      case LEASED ->
          of(
              realm.getClientByClientId(RealmNames.REDWIRE),
              client -> of(client.getRole(id), role -> role.getId() + rule.effectOf(role)));
      case GROUP, ORGANIZATION_GROUP ->
          of(realm.getGroupById(id), group -> rule.effectOf(group) + allowsOffline(group));
      case ORGANIZATION -> of(organization(id), found -> found.isEnabled() + found.getAlias());
      case CLIENT ->
          of(
              realm.getClientByClientId(id),
              client ->
                  List.of(
                          client.getId(),
                          client.isEnabled(),
                          client.getNotBefore(),
                          loginRules(client),
                          rule.scopes().effectOf(client))
                      .toString());
      case SERVICE ->
          of(
              realm.getClientById(id),
              client -> client.isEnabled() + " " + client.isServiceAccountsEnabled());
      case KEY -> hasKey(id) ? "" : GONE;
      case BROKER -> of(context.session().identityProviders().getByAlias(id), broker -> "");
      case DIRECTORY -> digestOf(directories());
      default -> GONE;
    };
  }

  private static <T> String of(@Nullable T thing, Function<T, String> state) {
    return thing == null ? GONE : "=" + state.apply(thing);
  }

  private boolean hasKey(String id) {
    String[] parts = id.split(" ", 2);
    return parts.length == 2 && SignedTokens.hasKey(context, parts[1], parts[0]);
  }

  private Stream<RoleModel> offlineRoles() {
    if (offline == null) {
      offline =
          realm
              .getClientScopesStream()
              .filter(scope -> scope.getName().equals(OAuth2Constants.OFFLINE_ACCESS))
              .flatMap(ClientScopeModel::getScopeMappingsStream)
              .filter(Objects::nonNull)
              .toList();
    }
    return offline.stream();
  }

  /** Without the time of the last synchronization, which changes nobody's access. */
  private String directories() {
    return realm
        .getComponentsStream(realm.getId(), "org.keycloak.storage.UserStorageProvider")
        .flatMap(
            directory ->
                Stream.concat(
                    Stream.of(directory),
                    realm
                        .getComponentsStream()
                        .filter(part -> directory.getId().equals(part.getParentId()))))
        .flatMap(
            part ->
                part.getConfig().entrySet().stream()
                    .filter(setting -> !setting.getKey().startsWith("lastSync"))
                    .map(setting -> part.getId() + setting))
        .sorted()
        .collect(Collectors.joining("\n"));
  }
}

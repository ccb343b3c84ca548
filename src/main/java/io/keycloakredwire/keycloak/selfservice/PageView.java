package io.keycloakredwire.keycloak.selfservice;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import io.keycloakredwire.keycloak.access.Access;
import io.keycloakredwire.keycloak.access.RealmContext;
import io.keycloakredwire.keycloak.access.RoleConditions;
import io.keycloakredwire.keycloak.apikey.ApiKey;
import io.keycloakredwire.keycloak.apikey.ApiKeys;
import io.keycloakredwire.keycloak.apikey.KeyOutcome;
import io.keycloakredwire.keycloak.connections.ConnectionBoard;
import io.keycloakredwire.keycloak.connections.LiveConnection;
import io.keycloakredwire.keycloak.credential.LastUse;
import io.keycloakredwire.keycloak.http.ThemedPage;
import io.keycloakredwire.keycloak.scram.DatabasePasswords;
import io.keycloakredwire.keycloak.scram.UserVerifier;
import io.keycloakredwire.keycloak.settings.RealmNames;
import io.keycloakredwire.keycloak.settings.RealmSettings;
import io.keycloakredwire.keycloak.settings.Setting;
import io.keycloakredwire.protocol.AuthMethod;
import io.keycloakredwire.protocol.Identity;
import io.keycloakredwire.protocol.Role;
import io.keycloakredwire.protocol.Secret;
import jakarta.ws.rs.core.Response;
import java.net.URLEncoder;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Function;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jboss.logging.Logger;
import org.jspecify.annotations.Nullable;
import org.keycloak.credential.CredentialModel;
import org.keycloak.models.UserModel;

/** Fills the template of the page "Database access". */
final class PageView {
  private static final Logger LOG = Logger.getLogger(PageView.class);

  /** How many of the user's connections the page shows, from the newest. */
  private static final int MAX_CONNECTIONS = 50;

  private final RealmContext context;
  private final RealmSettings settings;
  private final PageLogin login;
  private final Map<String, Object> model = new HashMap<>();
  private @Nullable Secret password;

  PageView(RealmContext context, PageLogin login) {
    this.context = context;
    this.settings = context.settings();
    this.login = login;
  }

  PageView error(String message) {
    model.put("error", message);
    return this;
  }

  void success(String message) {
    model.put("success", message);
  }

  /** An error whose words may quote the user, so it is no message of the theme. */
  PageView problem(String text) {
    model.put("problem", text);
    return this;
  }

  /** Keeps what was typed into a form that was refused. */
  void refill(String form, List<String> fields, UnaryOperator<String> typed) {
    model.put(form, fields.stream().collect(Collectors.toMap(name -> name, typed)));
  }

  void newKey(KeyOutcome.Created created) {
    String key = created.key().reveal();
    model.put(
        "secret",
        Map.of("kind", "key", "value", key, "urls", List.of(gateway() + "?token=" + key)));
  }

  void newPassword(Secret created) {
    password = created;
  }

  /** A page with only a message and a link to start again. */
  Response notice(int status, String message) {
    error(message);
    return render(status, null);
  }

  Response page(int status, PageLogin.SignedInUser signedIn) {
    OwnCredentials own = signedIn.credentials();
    List<Access> decisions = own.access();
    List<Identity> identities = OwnCredentials.identities(decisions);
    model.put("token", login.signIn().newFormToken());
    model.put("username", own.user().getUsername());
    model.put(
        "signOutUrl",
        context.issuer() + "/protocol/openid-connect/logout?client_id=" + RealmNames.PAGE_CLIENT);
    own.refusal().ifPresent(cause -> model.put("refusal", cause.wireName()));
    if (!identities.isEmpty()) {
      access(identities, context.rule().tenantsOf(own.user()).size() > 1);
    }
    model.put(
        "passwordsWork", !identities.isEmpty() && settings.methods().contains(AuthMethod.SCRAM));
    model.put("keysWork", !identities.isEmpty() && settings.methods().contains(AuthMethod.BEARER));
    model.put("accountPasswordWorks", UserVerifier.of(context, own.user()).obstacle() == null);
    CredentialModel found = DatabasePasswords.find(own.user()).orElse(null);
    if (found != null) {
      Long millis = found.getCreatedDate();
      String created = ThemedPage.time(millis == null ? null : Instant.ofEpochMilli(millis));
      model.put(
          "password", Map.of("created", created, "lastUsed", ThemedPage.time(LastUse.of(found))));
    }
    model.put(
        "withheld",
        decisions.stream()
            .flatMap(each -> each.withheld().stream())
            .distinct()
            .map(RoleConditions.Withheld::toModel)
            .toList());
    model.put("temporary", new LeaseSection(context, signedIn.self()).model());
    model.put("keys", ApiKeys.of(own.user()).map(this::key).toList());
    try {
      connections(ConnectionBoard.of(context).connectionsOf(own.user().getId()));
    } catch (RuntimeException e) {
      // A fault of the cache must not keep anyone from revoking a key.
      LOG.warnf("The page 'Database access' could not list connections: %s", e);
    }
    return render(status, own.user());
  }

  private void connections(List<LiveConnection> oldestFirst) {
    List<Map<String, Object>> shown = new ArrayList<>();
    for (int i = oldestFirst.size() - 1; i >= 0 && shown.size() < MAX_CONNECTIONS; i--) {
      shown.add(oldestFirst.get(i).toModel());
    }
    model.put("connections", shown);
    model.put("olderConnections", oldestFirst.size() - shown.size());
  }

  private void access(List<Identity> identities, boolean namesTenant) {
    Role highest = Collections.max(identities.stream().map(Identity::role).toList());
    model.put(
        "role", String.join(", ", byTenant(identities, each -> List.of(each.role().wireName()))));
    model.put(
        "roles",
        Stream.of(Role.values())
            .filter(role -> role.compareTo(highest) <= 0)
            .map(Role::wireName)
            .toList());
    model.put("groups", byTenant(identities, Identity::groups));
    model.put(
        "tenants", identities.stream().map(Identity::tenant).filter(Objects::nonNull).toList());
    model.put("namesTenant", namesTenant);
    model.put("hasGateway", !settings.text(Setting.GATEWAY_URL).isEmpty());
    model.put("urls", urls(identities, namesTenant, ""));
    if (password != null) {
      model.put(
          "secret",
          Map.of(
              "kind",
              "password",
              "value",
              password.reveal(),
              "urls",
              urls(identities, namesTenant, ":" + password.reveal())));
    }
  }

  /** What the user has, with its tenant in brackets where an organization makes tenants differ. */
  private static List<String> byTenant(
      List<Identity> identities, Function<Identity, List<String>> part) {
    if (identities.stream().map(part).distinct().count() == 1) {
      return part.apply(identities.get(0));
    }
    return identities.stream()
        .flatMap(each -> part.apply(each).stream().map(name -> name + " (" + each.tenant() + ")"))
        .toList();
  }

  /** A connection string for each tenant. */
  private List<String> urls(List<Identity> identities, boolean namesTenant, String afterName) {
    return identities.stream()
        .map(identity -> (namesTenant ? identity.tenant() + "/" : "") + identity.username())
        .map(name -> URLEncoder.encode(name, UTF_8).replace("+", "%20"))
        .map(name -> gateway().replace("://", "://" + name + afterName + "@"))
        .toList();
  }

  private String gateway() {
    String url = settings.text(Setting.GATEWAY_URL);
    return url.isEmpty() ? "red://HOST:PORT" : url;
  }

  private Map<String, Object> key(ApiKey key) {
    return Map.of(
        "id",
        key.id(),
        "name",
        key.name(),
        "role",
        key.role().wireName(),
        "tenant",
        requireNonNullElse(key.tenantUnder(settings), ""),
        "created",
        ThemedPage.time(key.created()),
        "expires",
        ThemedPage.time(key.expires()),
        "expired",
        key.isExpired(),
        "networks",
        key.networks() == null ? List.of() : key.networks().texts(),
        "lastUsed",
        ThemedPage.time(key.lastUsed()));
  }

  private Response render(int status, @Nullable UserModel user) {
    model.put("maxDays", settings.number(Setting.KEY_MAX_DAYS));
    model.put("maxName", ApiKeys.MAX_NAME);
    model.put("maxKeys", ApiKeys.MAX_KEYS);

    // The client may have a login theme of its own.
    context
        .session()
        .getContext()
        .setClient(context.realm().getClientByClientId(RealmNames.PAGE_CLIENT));
    return login.signIn().page().render("redwire-access.ftl", status, user, model);
  }
}

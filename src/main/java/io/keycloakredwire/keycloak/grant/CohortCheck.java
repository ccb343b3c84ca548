package io.keycloakredwire.keycloak.grant;

import static java.util.Objects.requireNonNull;

import io.keycloakredwire.keycloak.access.Access;
import io.keycloakredwire.keycloak.access.AuthLevels;
import io.keycloakredwire.keycloak.access.LoginSituation;
import io.keycloakredwire.keycloak.access.LoginTerms;
import io.keycloakredwire.keycloak.access.RealmContext;
import io.keycloakredwire.keycloak.access.UserHoldings;
import io.keycloakredwire.keycloak.internals.StoredLogin;
import io.keycloakredwire.keycloak.login.GrantBasis;
import io.keycloakredwire.keycloak.login.TokenBasis;
import io.keycloakredwire.keycloak.settings.Setting;
import io.keycloakredwire.keycloak.settings.TenantSource;
import io.keycloakredwire.protocol.Cause;
import io.keycloakredwire.protocol.Fields;
import io.keycloakredwire.protocol.Footing;
import io.keycloakredwire.protocol.Identity;
import io.keycloakredwire.protocol.MalformedException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.jboss.logging.Logger;
import org.jspecify.annotations.Nullable;
import org.keycloak.events.Details;
import org.keycloak.models.GroupModel;
import org.keycloak.models.OrganizationModel;
import org.keycloak.models.RealmModel;
import org.keycloak.models.UserModel;

/**
 * Makes the cohort of a grant, and judges a cohort later without reading any user. So a change to a
 * group costs one decision for all members who hold the same, not one for each.
 *
 * <p>A cohort is not sealed. Its verdict goes only to the gateway that asks, and lets nobody in.
 */
final class CohortCheck {
  private static final Logger LOG = Logger.getLogger(CohortCheck.class);

  /** No earlier release reads terms that begin with this, or makes such terms. */
  private static final String FORMAT = "v2";

  private final RealmContext context;
  private final RealmModel realm;
  private final RealmFacts facts;

  /**
   * What a cohort's terms hold.
   *
   * @param grant with no user, and with only the shared facts of its basis
   * @param rules a digest of whatever else could end some of its grants and not others
   */
  private record Terms(
      SealedGrant grant,
      boolean impersonated,
      boolean offline,
      List<String> tenantValues,
      String rules) {
    static Terms parse(String terms) throws MalformedException {
      List<@Nullable String> parts = Fields.split(terms.substring(FORMAT.length()));
      return new Terms(
          SealedGrant.from(Fields.split(requireNonNull(parts.get(0)))).orElseThrow(),
          Boolean.parseBoolean(parts.get(1)),
          Boolean.parseBoolean(parts.get(2)),
          List.copyOf(parts.subList(4, parts.size())),
          requireNonNull(parts.get(3)));
    }

    String text() {
      List<@Nullable String> parts =
          new ArrayList<>(
              List.of(
                  Fields.join(grant.withDependencies()),
                  String.valueOf(impersonated),
                  String.valueOf(offline),
                  rules));
      parts.addAll(tenantValues);
      return FORMAT + Fields.join(parts);
    }
  }

  CohortCheck(RealmContext context, RealmFacts facts) {
    this.context = context;
    this.realm = context.realm();
    this.facts = facts;
  }

  Footing of(GrantCheck.Holds holds) {
    SealedGrant grant = holds.grant();
    UserModel user = holds.user();
    List<String> names = new ArrayList<>(List.of(String.valueOf(RealmFacts.REALM)));
    List<String> values = List.of();
    Identity identity = holds.access().identity();
    if (user != null) {
      UserHoldings holdings = context.rule().holdingsOf(user);
      name(names, user, holdings);
      leased(names, holdings, identity.tenant());
      values = holdings.tenantValues();
      identity = new Identity("", "", identity.role(), identity.tenant(), identity.groups());
    }
    if (grant.basis() instanceof TokenBasis token) {
      names.add(RealmFacts.CLIENT + token.login().clientId());
      if (token.key() != null) {
        names.add(RealmFacts.KEY + token.key().algorithm() + " " + token.key().id());
      }
    }
    StoredLogin login = holds.credential().login();
    String broker = login == null ? null : login.session().getNote(Details.IDENTITY_PROVIDER);
    if (broker != null) {
      names.add(RealmFacts.BROKER + broker);
    }
    // When a level ends is each grant's own deadline.
    LoginSituation situation = grant.dependencies().situation();
    situation = situation.with(AuthLevels.of(situation.levels().current()));
    SealedGrant shared =
        new SealedGrant(
            grant.method(),
            "",
            grant.tenant(),
            grant.cap(),
            SealedGrant.digest(identity),
            grant.notBefore(),
            grant.basis().shared(),
            new SealedGrant.Dependencies(
                situation, grant.dependencies().conditions(), null, List.of()));
    boolean offline = login != null && login.session().isOffline();
    Terms stated =
        new Terms(
            shared,
            holds.credential().terms().impersonator() != null,
            offline,
            values,
            rules(shared.basis(), offline, names));
    return new Footing(stated.text(), names);
  }

  /**
   * A cause if all its grants have ended, or else {@link Footing#HOLDS} or {@link Footing#UNSURE}.
   */
  String judge(Footing footing) {
    try {
      // Another release has made it, or it rests on too much. The check of each grant tells more.
      return footing.terms().startsWith(FORMAT)
          ? judge(Terms.parse(footing.terms()), footing.facts())
          : Footing.UNSURE;
    } catch (MalformedException | RuntimeException e) {
      LOG.warnf(
          "Grants of realm %s could not be checked together, so each is checked by itself: %s",
          realm.getName(), e.getClass());
      return Footing.UNSURE;
    }
  }

  private String judge(Terms stated, List<String> names) {
    SealedGrant grant = stated.grant;
    Optional<Cause> cause = wayInEnded(grant, names);
    // Few users have a lease at any time, and what it gives depends on its times.
    boolean leased = named(names, RealmFacts.LEASED).findAny().isPresent();
    if (cause.isEmpty()
        && (leased || !stated.rules.equals(rules(grant.basis(), stated.offline, names)))) {
      return Footing.UNSURE;
    }
    return cause
        .or(() -> grant.endedBy(decide(stated, names), realm.getNotBefore()))
        .map(Cause::wireName)
        .orElse(Footing.HOLDS);
  }

  private Optional<Cause> wayInEnded(SealedGrant grant, List<String> names) {
    if (!context.settings().methods().contains(grant.method())) {
      return Optional.of(Cause.METHOD_DISABLED);
    }
    return grant
        .basis()
        .endedForAll(context)
        .or(
            () ->
                named(names, RealmFacts.BROKER)
                    .filter(facts::isGone)
                    .findAny()
                    .map(gone -> Cause.LOGGED_OUT));
  }

  private Access decide(Terms stated, List<String> names) {
    GrantBasis basis = stated.grant.basis();
    if (basis instanceof GrantBasis.Anonymous) {
      return context.rule().decideAnonymous();
    }
    LoginTerms terms = new LoginTerms(basis.scope(context), stated.impersonated ? "" : null);
    return context
        .rule()
        .decideForAll(
            holdings(names, stated.tenantValues), stated.grant.tenant(), stated.grant.terms(terms));
  }

  private String rules(GrantBasis shared, boolean offline, List<String> names) {
    List<Object> rules = new ArrayList<>();
    rules.add(context.settings().tenantSource());
    rules.add(context.settings().text(Setting.TENANT_ATTRIBUTE));
    rules.add(realm.isOrganizationsEnabled());
    // Disabling an organization disables the members that it manages.
    named(names, RealmFacts.ORGANIZATION).map(facts::state).forEach(rules::add);
    named(names, RealmFacts.DIRECTORY).map(facts::state).forEach(rules::add);
    if (shared instanceof GrantBasis.AccountPassword) {
      rules.add(facts.passwordRules());
    } else if (shared instanceof TokenBasis token) {
      rules.add(facts.loginRules(realm.getClientByClientId(token.login().clientId())));
    }
    if (offline) {
      UserHoldings held = holdings(names, List.of());
      rules.add(
          held.roles().stream().anyMatch(facts::allowsOffline)
              || held.groups().stream().anyMatch(facts::allowsOffline));
    }
    return facts.digestOf(rules.toString());
  }

  private void name(List<String> names, UserModel user, UserHoldings holdings) {
    holdings.roles().stream()
        .map(role -> RealmFacts.ROLE + role.getId())
        .sorted()
        .forEach(names::add);
    holdings.groups().stream()
        .map(group -> RealmFacts.GROUP + group.getId())
        .sorted()
        .forEach(names::add);
    for (OrganizationModel organization :
        context.rule().organizationsOf(user).stream()
            .sorted(Comparator.comparing(OrganizationModel::getId))
            .toList()) {
      names.add(RealmFacts.ORGANIZATION + organization.getId());
      holdings.organizations().stream()
          .filter(member -> member.organization().getId().equals(organization.getId()))
          .flatMap(member -> member.groups().stream())
          .map(group -> RealmFacts.ORGANIZATION_GROUP + group.getId())
          .sorted()
          .forEach(names::add);
    }
    if (holdings.serviceClient() != null) {
      names.add(RealmFacts.SERVICE + holdings.serviceClient());
    }
    if (user.isFederated()) {
      names.add(String.valueOf(RealmFacts.DIRECTORY));
    }
  }

  /** Their ends are each grant's own deadline, so here they need only name their roles. */
  private static void leased(List<String> names, UserHoldings holdings, @Nullable String tenant) {
    holdings.leases().stream()
        .filter(
            lease -> lease.isActive() && (lease.tenant() == null || lease.tenant().equals(tenant)))
        .map(lease -> RealmFacts.LEASED + lease.role())
        .distinct()
        .sorted()
        .forEach(names::add);
  }

  /** Without the roles, groups and organizations that have been deleted since. */
  private UserHoldings holdings(List<String> names, List<String> tenantValues) {
    String service =
        named(names, RealmFacts.SERVICE).map(name -> name.substring(1)).findAny().orElse(null);
    UserHoldings held =
        new UserHoldings(
            service,
            new ArrayList<>(),
            List.of(),
            new ArrayList<>(),
            tenantValues,
            new ArrayList<>());
    boolean byOrganization = context.settings().tenantSource() == TenantSource.ORGANIZATION;
    List<GroupModel> within = new ArrayList<>();
    for (String name : names) {
      String id = name.substring(1);
      switch (name.charAt(0)) {
        case RealmFacts.ROLE ->
            Optional.ofNullable(realm.getRoleById(id)).ifPresent(held.roles()::add);
        case RealmFacts.GROUP ->
            Optional.ofNullable(realm.getGroupById(id)).ifPresent(held.groups()::add);
        case RealmFacts.ORGANIZATION_GROUP ->
            Optional.ofNullable(realm.getGroupById(id)).ifPresent(within::add);
        case RealmFacts.ORGANIZATION -> {
          within = new ArrayList<>();
          OrganizationModel organization = byOrganization ? facts.organization(id) : null;
          if (organization != null) {
            held.organizations().add(new UserHoldings.Membership(organization, within));
          }
        }
        default -> {}
      }
    }
    return held;
  }

  private static Stream<String> named(List<String> names, char kind) {
    return names.stream().filter(name -> name.charAt(0) == kind);
  }
}

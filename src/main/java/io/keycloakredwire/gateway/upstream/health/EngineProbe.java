package io.keycloakredwire.gateway.upstream.health;

import com.fasterxml.jackson.databind.JsonNode;
import io.keycloakredwire.gateway.statement.Waiver;
import io.keycloakredwire.gateway.upstream.accounts.AccountName;
import io.keycloakredwire.gateway.upstream.accounts.AccountRoutes;
import io.keycloakredwire.gateway.upstream.accounts.AccountStore;
import io.keycloakredwire.gateway.upstream.accounts.OwnAccount;
import io.keycloakredwire.gateway.upstream.accounts.ShadowAccount;
import io.keycloakredwire.gateway.upstream.accounts.ShadowSecrets;
import io.keycloakredwire.gateway.upstream.link.EngineException;
import io.keycloakredwire.gateway.upstream.link.EngineLink;
import io.keycloakredwire.gateway.upstream.link.ProbeConnection;
import io.keycloakredwire.gateway.upstream.policies.ManagedPolicies;
import io.keycloakredwire.gateway.upstream.policies.PolicyWriter;
import io.keycloakredwire.protocol.Frame;
import io.keycloakredwire.protocol.Json;
import io.keycloakredwire.protocol.MalformedException;
import io.keycloakredwire.protocol.Secret;
import io.keycloakredwire.protocol.Text;
import io.netty.channel.Channel;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/** Finds out whether an engine can be trusted with the gateway's users, by trying it. */
public final class EngineProbe {
  /** The release that the guard's lists were made from. */
  static final String KNOWN_VERSION = "1.27.9";

  private static final String TENANT = "redwire-probe";
  private static final String WHO =
      "SELECT CURRENT_USER() AS u, CURRENT_TENANT() AS t, CURRENT_ROLE() AS r";

  /**
   * Made by the first gateway. It shows that the engine's shadow accounts have a secret already.
   */
  private static final AccountName FIRST = new AccountName("probe", TENANT, "PROBE:FIRST");

  private final EngineLink link;
  private final AccountRoutes routes;
  private final AccountStore store;
  private final @Nullable ManagedPolicies managed;
  private final Set<Waiver> waived;

  public EngineProbe(
      EngineLink link, AccountStore store, @Nullable ManagedPolicies managed, Set<Waiver> waived) {
    this.link = link;
    this.routes = new AccountRoutes(link);
    this.store = store;
    this.managed = managed;
    this.waived = waived;
  }

  /** Throws ENGINE_UNSAFE for an engine that fails, and ENGINE_UNAVAILABLE for one out of reach. */
  public EngineEpoch run() throws EngineException {
    for (Secret token : Arrays.asList(null, new Secret("rs_" + UUID.randomUUID()))) {
      Optional<Channel> stranger = enter(token);
      if (stranger.isPresent()) {
        stranger.get().close();
        throw unsafe("lets anyone in without authentication. Start it with --require-auth.");
      }
    }
    routes.policies();
    OwnAccount probe = new OwnAccount(name(store.secrets().current()), this::signIn);
    ProbeConnection connection =
        new ProbeConnection(
            enter(probe.token())
                .orElseThrow(
                    () ->
                        unsafe(
                            "refuses a token from its HTTP port. Are both ports one engine's?")));
    try {
      checkIdentity(connection, probe.name());
      PolicyWriter writer = managed == null ? null : new PolicyWriter(link, managed);
      FactFinder finder =
          new FactFinder(
              link,
              probe,
              writer == null ? null : writer.admin(),
              new EngineStateFile(store.stateDir(), link.address().http()));
      return new EngineEpoch(connection, probe, finder, writer);
    } catch (EngineException e) {
      connection.close();
      throw e;
    }
  }

  /** The account with which {@code doctor} looks at an engine. It needs no shadow secret. */
  public static OwnAccount visitor(EngineLink link) {
    ShadowSecrets secrets = new ShadowSecrets(link.adminToken(), List.of());
    AccountName name = name(secrets.current());
    return new OwnAccount(
        name,
        () -> ShadowAccount.signInOrCreate(new AccountRoutes(link), name, null, secrets).token());
  }

  /** What to tell the operator of an engine of another release, if it is one. */
  public static Optional<String> versionWarning(EngineLink link) throws EngineException {
    String version =
        link.call("GET", "/capabilities", null, null).json().findPath("version").asText("unknown");
    return version.equals(KNOWN_VERSION)
        ? Optional.empty()
        : Optional.of(
            "It is RedDB "
                + Text.printable(version)
                + ", and the guard's lists were made for "
                + KNOWN_VERSION
                + ". New statements are refused, and new gaps in old ones are not closed.");
  }

  /** Named after the secret, so that each secret that an engine has accepted has its own. */
  private static AccountName name(Secret secret) {
    String mark = ShadowSecrets.password(secret, new AccountName("", TENANT, "")).fingerprint();
    return new AccountName("probe", TENANT, "PROBE:" + mark.substring(0, 8));
  }

  /** A secret is right if it, or one that it replaces, has been here before, or if none has. */
  private Secret signIn() throws EngineException {
    ShadowSecrets secrets = store.secrets();
    boolean isFirst = opensFirst(secrets);
    for (Secret secret : secrets.all()) {
      Optional<AccountRoutes.SignIn> known =
          routes.signIn(name(secret), ShadowSecrets.password(secret, name(secret)));
      if (known.isPresent() && secret.equals(secrets.current())) {
        return known.get().token();
      }
      isFirst |= known.isPresent();
    }
    if (!isFirst && !waived.contains(Waiver.SHADOW_SECRET)) {
      throw unsafe(
          "has shadow accounts under another secret, so their users would be locked out. Give this gateway the others'"
              + " REDWIRE_SHADOW_SECRET, or name the old one in REDWIRE_PREVIOUS_SHADOW_SECRETS. If the new secret is meant, start once with "
              + Waiver.SHADOW_SECRET.option()
              + ".");
    }
    return ShadowAccount.signInOrCreate(routes, name(secrets.current()), null, secrets).token();
  }

  private boolean opensFirst(ShadowSecrets secrets) throws EngineException {
    try {
      ShadowAccount.signInOrCreate(routes, FIRST, null, secrets);
      return true;
    } catch (EngineException e) {
      if (e.kind() != EngineException.Kind.FOREIGN_ACCOUNT) {
        throw e;
      }
      return false;
    }
  }

  private Optional<Channel> enter(@Nullable Secret token) throws EngineException {
    try {
      return Optional.of(link.signIn(token).channel());
    } catch (EngineException e) {
      if (e.kind() != EngineException.Kind.CREDENTIAL_REFUSED) {
        throw e;
      }
      return Optional.empty();
    }
  }

  private void checkIdentity(ProbeConnection connection, AccountName account)
      throws EngineException {
    JsonNode seen;
    try {
      seen =
          Json.parse(EngineException.await(connection.call(Frame.query(3, WHO))).payload())
              .at("/result/records/0/values");
    } catch (MalformedException error) {
      seen = Json.object();
    }
    if (!seen.path("u").asText().equals(account.name())
        || !seen.path("t").asText().equals(TENANT)
        || !seen.path("r").asText().equals(account.role().wireName())) {
      throw unsafe(
          "ignores the connection's identity, so roles and tenants would not hold. RedDB up to 1.23.2 does that; upgrade it.");
    }
  }

  private EngineException unsafe(String problem) {
    return new EngineException(
        EngineException.Kind.ENGINE_UNSAFE,
        "The engine at " + link.address().wire() + " " + problem);
  }
}

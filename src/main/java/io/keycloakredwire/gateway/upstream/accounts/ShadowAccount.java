package io.keycloakredwire.gateway.upstream.accounts;

import io.keycloakredwire.engine.Grant;
import io.keycloakredwire.engine.RealmCalls;
import io.keycloakredwire.gateway.upstream.link.EngineException;
import io.keycloakredwire.protocol.Identity;
import io.keycloakredwire.protocol.Role;
import io.keycloakredwire.protocol.Secret;
import io.keycloakredwire.protocol.Text;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * One engine account, and what the gateway knows of it. Each write grows a production engine's file
 * by the size of its whole account store, so this reads first and writes only what differs.
 */
public final class ShadowAccount {
  private static final Logger LOG = LoggerFactory.getLogger(ShadowAccount.class);
  private static final Duration RENEW_BEFORE = Duration.ofMinutes(5);

  /** How long a change of groups that had no effect is not tried again. */
  private static final Duration RETRY_FUTILE = Duration.ofMinutes(10);

  private final AccountName name;
  private final AccountRoutes api;
  private final AccountStore store;
  private final Clock clock;
  private volatile @Nullable Opened opened;
  private volatile @Nullable Secret readKey;
  private volatile Synced synced = Synced.NEVER;
  private @Nullable Futile futile;

  /** One run of the engine's process. What was found out in another does not count. */
  public interface Epoch {
    /** The engine's policies that follow the realm. */
    Set<String> policies();
  }

  /** A credential for the engine, and who the engine must take it for. */
  public record Pass(Secret secret, String account, Role role) {}

  /** A sign-in, which proved in this epoch of the engine that the account is ours. */
  private record Opened(Epoch epoch, @Nullable String person, Secret token, Instant renewAt) {
    boolean serves(Epoch now, Grant grant) {
      return epoch.equals(now) && Objects.equals(person, RealmCalls.personOf(grant));
    }
  }

  /**
   * The groups were right for these grants. Another gateway may change them later, but only after
   * the realm changed the user's groups, which ends these grants.
   */
  private record Synced(
      @Nullable Epoch epoch, Set<String> policies, Set<String> wanted, List<Grant> grants) {
    static final Synced NEVER = new Synced(null, Set.of(), Set.of(), List.of());
  }

  private record Futile(Set<String> wanted, Set<String> held, Instant until) {}

  public ShadowAccount(AccountName name, AccountRoutes api, AccountStore store, Clock clock) {
    this.name = name;
    this.api = api;
    this.store = store;
    this.clock = clock;
  }

  /** The pass, if nothing has to be asked of the engine first. It does not block. */
  public Optional<Pass> ready(Epoch epoch, Role role, Grant grant) {
    Opened now = opened;
    if (now == null || !now.serves(epoch, grant) || !isSynced(epoch, grant)) {
      return Optional.empty();
    }
    Secret secret = role != name.role() ? readKey : isFresh(now) ? now.token() : null;
    return Optional.ofNullable(secret).map(s -> new Pass(s, name.name(), role));
  }

  /** Does what is missing. The lock makes many first connections create one account and one key. */
  public synchronized Pass prepare(Epoch epoch, Identity identity, Grant grant)
      throws EngineException {
    Optional<Pass> ready = ready(epoch, identity.role(), grant);
    if (ready.isPresent()) {
      return ready.get();
    }
    Set<String> policies = epoch.policies();
    Set<String> wanted = PolicyNames.dueTo(identity, policies);
    Opened now = opened;
    if (now == null || !now.serves(epoch, grant) || !isFresh(now)) {
      now = signIn(epoch, RealmCalls.personOf(grant));
    }
    if (!isSynced(epoch, grant)) {
      sync(epoch, policies, wanted, grant);
    }
    Secret secret = identity.role() == name.role() ? now.token() : readKey(now.token());
    return new Pass(secret, name.name(), identity.role());
  }

  public AccountName name() {
    return name;
  }

  /** An engine token of the account itself. It blocks only if the last one is about to expire. */
  public Secret token(Epoch epoch, Grant grant) throws EngineException {
    Opened now = opened;
    if (now != null && now.serves(epoch, grant) && isFresh(now)) {
      return now.token();
    }
    synchronized (this) {
      return signIn(epoch, RealmCalls.personOf(grant)).token();
    }
  }

  /** Forgets a pass that the engine refused, as it does after a restart. */
  public synchronized void refused(Pass pass) throws EngineException {
    Opened now = opened;
    if (pass.secret().equals(readKey)) {
      readKey = null;
      opened = null;
      store.put(entry().withReadKey(null));
    } else if (now != null && pass.secret().equals(now.token())) {
      opened = null;
    }
  }

  /** An account that takes none of our passwords is someone else's, and is left alone. */
  public static AccountRoutes.SignIn signInOrCreate(
      AccountRoutes api, AccountName name, @Nullable Secret adopted, ShadowSecrets secrets)
      throws EngineException {
    List<Secret> passwords = new ArrayList<>();
    secrets.all().forEach(secret -> passwords.add(ShadowSecrets.password(secret, name)));
    Secret current = passwords.get(0);
    if (adopted != null) {
      passwords.add(0, adopted);
    }
    for (Secret password : passwords) {
      Optional<AccountRoutes.SignIn> signIn = api.signIn(name, password);
      if (signIn.isPresent()) {
        return signIn.get();
      }
    }
    // If another gateway has just made it, this does nothing and the sign-in still works.
    api.create(name, current);
    return api.signIn(name, current)
        .orElseThrow(
            () ->
                new EngineException(
                    EngineException.Kind.FOREIGN_ACCOUNT,
                    "The engine account "
                        + name
                        + " is not the shadow account of user "
                        + Text.printable(name.subject())
                        + ". For users whom a directory imported again, run 'redwire shadow relink'. To hand any other account over, run 'redwire shadow adopt'."));
  }

  private Opened signIn(Epoch epoch, @Nullable String person) throws EngineException {
    Optional<AccountStore.Entry> stored = store.find(name);
    String owner = stored.map(AccountStore.Entry::person).orElse(null);
    if (person != null && owner != null && !person.equals(owner)) {
      throw new EngineException(
          EngineException.Kind.FOREIGN_ACCOUNT,
          "The engine account "
              + name
              + " belongs to an earlier holder of that name in the directory. To hand it over, run 'redwire shadow adopt' on each gateway.");
    }
    Secret adopted = stored.map(AccountStore.Entry::password).orElse(null);
    AccountRoutes.SignIn signIn = signInOrCreate(api, name, adopted, store.secrets());
    if (!signIn.role().equals(name.role().wireName())) {
      throw new EngineException(
          EngineException.Kind.ACCOUNT_ROLE,
          "The engine account " + name + " must have the role " + name.role().wireName() + ".");
    }
    readKey = stored.map(AccountStore.Entry::readKey).orElse(null);
    if (stored.isEmpty() || (owner == null && person != null)) {
      store.put(new AccountStore.Entry(name, readKey, adopted, person));
    }
    Duration left = Duration.between(clock.instant(), signIn.expires());
    Duration margin = left.compareTo(RENEW_BEFORE) > 0 ? RENEW_BEFORE : left.dividedBy(2);
    Opened now = new Opened(epoch, person, signIn.token(), signIn.expires().minus(margin));
    opened = now;
    return now;
  }

  private Secret readKey(Secret token) throws EngineException {
    Secret key = readKey;
    if (key == null) {
      key = api.createReadKey(name, token);
      readKey = key;
      store.put(entry().withReadKey(key));
    }
    return key;
  }

  private AccountStore.Entry entry() throws EngineException {
    return store.find(name).orElse(new AccountStore.Entry(name, null, null));
  }

  private void sync(Epoch epoch, Set<String> policies, Set<String> wanted, Grant grant)
      throws EngineException {
    String segment = name.pathSegment().orElse(null);
    if (segment != null && !policies.isEmpty()) {
      Set<String> held = held(segment);
      if (!held.equals(wanted) && !isFutile(wanted, held)) {
        if (!held.containsAll(wanted)) {
          requireHolds(grant);
        }
        // Whatever happens next, no earlier grant may count on the groups as they were.
        synced = Synced.NEVER;
        held = change(segment, wanted, held, grant);
      }
      if (!wanted.containsAll(held)) {
        throw new EngineException(
            EngineException.Kind.SURPLUS_POLICY,
            "The engine account "
                + name
                + " keeps a 'redwire' policy that the realm does not give it.");
      }
    }
    Synced before = synced;
    Stream<Grant> still =
        epoch.equals(before.epoch())
                && policies.equals(before.policies())
                && wanted.equals(before.wanted())
            ? before.grants().stream().limit(15)
            : Stream.empty();
    synced = new Synced(epoch, policies, wanted, Stream.concat(Stream.of(grant), still).toList());
  }

  /**
   * A remembered token can be a check interval behind the realm. If it put back a group that was
   * just taken, the user's newer connections would have that group for as long as they stay open.
   */
  private static void requireHolds(Grant grant) throws EngineException {
    if (!grant.holdsNow().join()) {
      throw new EngineException(EngineException.Kind.GROUPS_UNCONFIRMED);
    }
  }

  /** Returns what the account holds afterwards. */
  private Set<String> change(String segment, Set<String> wanted, Set<String> held, Grant grant)
      throws EngineException {
    for (String policy : held) {
      if (!wanted.contains(policy)) {
        api.setMember(segment, PolicyNames.groupOf(policy), false);
      }
    }
    List<String> added =
        wanted.stream().filter(policy -> !held.contains(policy)).map(PolicyNames::groupOf).toList();
    for (String group : added) {
      api.setMember(segment, group, true);
    }
    // The realm may have taken one meanwhile, and another gateway may have found nothing to remove.
    if (!added.isEmpty() && !grant.holdsNow().join()) {
      for (String group : added) {
        api.setMember(segment, group, false);
      }
      throw new EngineException(EngineException.Kind.GROUPS_UNCONFIRMED);
    }
    Set<String> after = held(segment);
    futile =
        after.equals(wanted) ? null : new Futile(wanted, after, clock.instant().plus(RETRY_FUTILE));
    if (futile != null) {
      LOG.warn(
          "The engine account {} should have the policies {} but has {}. Attach each policy to the"
              + " engine group of its name, and to nothing else: {}",
          name,
          Text.printable(wanted.toString()),
          Text.printable(after.toString()),
          Text.printable(wanted.stream().map(PolicyNames::groupOf).toList().toString()));
    }
    return after;
  }

  private Set<String> held(String segment) throws EngineException {
    Set<String> held = api.policiesOf(segment);
    held.removeIf(policy -> !PolicyNames.followsRealm(policy));
    return held;
  }

  private boolean isFutile(Set<String> wanted, Set<String> held) {
    return futile != null
        && futile.wanted().equals(wanted)
        && futile.held().equals(held)
        && clock.instant().isBefore(futile.until());
  }

  private boolean isSynced(Epoch epoch, Grant grant) {
    Synced now = synced;
    return epoch.policies().isEmpty()
        || (epoch.equals(now.epoch())
            && now.policies().equals(epoch.policies())
            && now.grants().contains(grant));
  }

  private boolean isFresh(Opened session) {
    return clock.instant().isBefore(session.renewAt());
  }
}

package io.keycloakredwire.gateway.upstream.admin;

import io.keycloakredwire.gateway.net.EventLoops;
import io.keycloakredwire.gateway.upstream.accounts.AccountName;
import io.keycloakredwire.gateway.upstream.accounts.AccountRoutes;
import io.keycloakredwire.gateway.upstream.accounts.AccountStore;
import io.keycloakredwire.gateway.upstream.accounts.ShadowSecrets;
import io.keycloakredwire.gateway.upstream.link.EngineAddress;
import io.keycloakredwire.gateway.upstream.link.EngineLink;
import io.keycloakredwire.protocol.Secret;
import io.keycloakredwire.protocol.Text;
import io.keycloakredwire.protocol.WireName;
import java.io.IOException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** The operator's changes to who owns an engine account, and under which secret. */
public final class AccountTransfer implements AutoCloseable {
  private final EventLoops transport = new EventLoops(1);
  private final EngineLink link;
  private final AccountRoutes api;
  private final AccountStore store;

  /** What became of one account in a change of the secret. */
  public enum Rekeyed implements WireName {
    CHANGED,
    ALREADY_CURRENT,

    /** The engine's SQL cannot name it, so it keeps the password of a previous secret. */
    NEEDS_PREVIOUS_SECRET,

    /** It is not on this engine, or takes none of our passwords. */
    NOT_OURS
  }

  /** What became of one account whose user has a new id. */
  public enum Relinked implements WireName {
    ON_ALL_GATEWAYS,
    ON_THIS_GATEWAY,
    /** It is not on this engine, or has gone to someone else. */
    NOT_OURS
  }

  /** These calls act as an admin account, so the address needs no admin token. */
  public AccountTransfer(EngineAddress address, AccountStore store) {
    this.link = new EngineLink(transport, address);
    this.api = new AccountRoutes(link);
    this.store = store;
  }

  /** Signs in as an admin account of the engine's platform. */
  public Secret signIn(String admin, Secret password) throws IOException {
    return api.signIn(new AccountName("", null, admin), password)
        .orElseThrow(() -> new IOException("The engine refused the admin's name or password."))
        .token();
  }

  /** Gives the account the user's shadow password, for every gateway. Its old one stops working. */
  public void adopt(AccountName account, Secret adminToken) throws IOException {
    if (account.sql().isEmpty()) {
      throw new IOException(
          "The engine's SQL cannot name "
              + account
              + ", so its password cannot be changed. Give that password in"
              + " REDWIRE_ACCOUNT_PASSWORD, or use --from-subject, on each gateway.");
    }
    // First, since its owner loses the old password for good.
    requireRole(
        account,
        api.roleOf(account, adminToken)
            .orElseThrow(() -> new IOException("The engine has no account " + account + ".")));
    setPassword(account, adminToken);
    if (store.find(account).map(AccountStore.Entry::person).isPresent()) {
      store.put(new AccountStore.Entry(account, null, null));
    }
  }

  /** Stores the account's present password for the user, on this gateway. */
  public void adoptAsItIs(AccountName account, Secret password) throws IOException {
    requireOpens(account, password);
    store.put(new AccountStore.Entry(account, null, password));
  }

  /** The same for what was the shadow account of another Keycloak user with this name. */
  public void adoptFrom(AccountName account, String oldSubject) throws IOException {
    AccountName old = new AccountName(oldSubject, account.tenant(), account.name());
    Secret password =
        opener(old, store.secrets().all())
            .orElseThrow(() -> new IOException(account + " was not that user's shadow account."));
    adoptAsItIs(account, password);
  }

  /** The accounts that this gateway has used. */
  public List<AccountName> accounts() throws IOException {
    return store.all().stream().map(AccountStore.Entry::account).toList();
  }

  /** Passes an account to its user's new id. With an admin's token it changes the password. */
  public Relinked relink(AccountName old, AccountName heir, @Nullable Secret adminToken)
      throws IOException {
    Optional<Secret> stored = store.find(old).map(AccountStore.Entry::password);
    Optional<Secret> password =
        stored.isPresent() && api.signIn(old, stored.get()).isPresent()
            ? stored
            : opener(old, store.secrets().all());
    if (password.isEmpty()) {
      return Relinked.NOT_OURS;
    }
    if (adminToken == null || heir.sql().isEmpty()) {
      adoptAsItIs(heir, password.get());
      return Relinked.ON_THIS_GATEWAY;
    }
    adopt(heir, adminToken);
    store.put(new AccountStore.Entry(heir, null, null));
    return Relinked.ON_ALL_GATEWAYS;
  }

  /** Moves each account that this gateway has used to the current secret, and its file too. */
  public Map<String, Rekeyed> rekey(Secret adminToken) throws IOException {
    Map<String, Rekeyed> results = new LinkedHashMap<>();
    for (AccountStore.Entry entry : store.all()) {
      // A name can have had several owners. Its present one's result counts.
      results.merge(
          entry.account().toString(),
          rekey(entry, adminToken),
          (first, second) -> first == Rekeyed.NOT_OURS ? second : first);
      store.put(entry);
    }
    return results;
  }

  @Override
  public void close() {
    transport.close();
  }

  private Rekeyed rekey(AccountStore.Entry entry, Secret adminToken) throws IOException {
    AccountName account = entry.account();
    if (entry.password() != null
        || opener(account, List.of(store.secrets().current())).isPresent()) {
      return Rekeyed.ALREADY_CURRENT;
    }
    if (opener(account, store.secrets().previous()).isEmpty()) {
      return Rekeyed.NOT_OURS;
    }
    if (account.sql().isEmpty()) {
      return Rekeyed.NEEDS_PREVIOUS_SECRET;
    }
    setPassword(account, adminToken);
    return Rekeyed.CHANGED;
  }

  private Optional<Secret> opener(AccountName account, List<Secret> secrets) throws IOException {
    for (Secret secret : secrets) {
      Secret password = ShadowSecrets.password(secret, account);
      if (api.signIn(account, password).isPresent()) {
        return Optional.of(password);
      }
    }
    return Optional.empty();
  }

  private void requireOpens(AccountName account, Secret password) throws IOException {
    AccountRoutes.SignIn signIn =
        api.signIn(account, password)
            .orElseThrow(() -> new IOException("That password does not open " + account + "."));
    requireRole(account, signIn.role());
  }

  private static void requireRole(AccountName account, String role) throws IOException {
    if (!role.equals(account.role().wireName())) {
      throw new IOException(
          String.format(
              "%s has the role %s, and a shadow account of this name needs %s. The engine cannot"
                  + " change a role, so give the Keycloak user another name.",
              account, Text.printable(role), account.role().wireName()));
    }
  }

  private void setPassword(AccountName account, Secret adminToken) throws IOException {
    // The password is base64url, so it needs no quoting.
    String password = ShadowSecrets.password(store.secrets().current(), account).reveal();
    String statement = "ALTER USER " + account.sql().orElseThrow() + " PASSWORD '" + password + "'";
    if (link.query(adminToken, statement).isEmpty()) {
      throw new IOException(
          "The engine did not change the password of "
              + account
              + ". Check that the account exists, and that the admin may change it.");
    }
  }
}

package io.keycloakredwire.cli.user;

import com.fasterxml.jackson.databind.node.ObjectNode;
import io.keycloakredwire.cli.shared.NetworkOptions;
import io.keycloakredwire.cli.shared.Output;
import io.keycloakredwire.cli.shared.Profile;
import io.keycloakredwire.cli.shared.RealmOptions;
import io.keycloakredwire.cli.shared.ServiceProof;
import io.keycloakredwire.cli.shared.TokenVerdict;
import io.keycloakredwire.cli.shared.UsageException;
import io.keycloakredwire.client.LoginOptions;
import io.keycloakredwire.client.PrivateFile;
import io.keycloakredwire.client.ProfileStore;
import io.keycloakredwire.client.Tokens;
import io.keycloakredwire.protocol.Cause;
import io.keycloakredwire.protocol.Identity;
import io.keycloakredwire.protocol.Json;
import io.keycloakredwire.protocol.Text;
import java.io.Closeable;
import java.io.IOException;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(
    name = "login",
    description = "Sign in to a realm, and keep the login for `connect` and `token`.",
    footer = {
      "%nExamples:",
      "  redwire login --realm-url https://sso.example.test/realms/acme",
      "  redwire login --device --offline --tenant acme --profile work",
      "  REDWIRE_CLIENT_SECRET_FILE=etl.secret \\",
      "      redwire login --client-credentials --client-id etl",
      "  redwire login --client-credentials --assertion-file /var/run/sso/token"
    })
public final class LoginCommand implements Callable<Integer> {
  enum Place {
    AUTO,
    KEYCHAIN,
    FILE
  }

  @Mixin private RealmOptions realm;

  @Option(
      names = "--tenant",
      paramLabel = "NAME",
      description = "The organization, for someone in several.")
  private @Nullable String tenant;

  @Option(
      names = "--offline",
      description = "Ask for a long-lived login that outlasts the browser's session.")
  private boolean offline;

  @Mixin private PersonLogin person;

  @Mixin private ServiceOptions service;

  @Option(
      names = "--store",
      paramLabel = "PLACE",
      defaultValue = "auto",
      description = "keychain, file, or auto: the keychain if there is one.")
  private Place place;

  @Mixin private Profile profile;
  @Mixin private NetworkOptions network;
  @Mixin private Output output;

  @Override
  public Integer call() throws IOException {
    person.check(service.isChosen());
    if (tenant != null && !Identity.isValidTenant(tenant)) {
      throw new UsageException("--tenant takes letters, digits, '_' and '-'.");
    }
    if (service.isChosen() && offline) {
      throw new UsageException("--offline is for people. A service signs in again by itself.");
    }
    ServiceProof proof = service.proof(realm, output);
    RealmOptions.Target target =
        RealmOptions.reach(realm.settings(profile, network), tenant, proof);
    URI issuer = target.realm().issuer();
    if (!issuer.equals(target.realm().url())) {
      output.note("This URL answers for the realm " + Text.printable(issuer.toString()) + ".");
    }
    // A folder that cannot be written should show before a person has signed in.
    profile.store().lock().close();
    LoginOptions options = target.settings().options();
    Tokens tokens;
    if (proof != null) {
      ServiceOptions.SignedIn signedIn = ServiceOptions.signIn(target, realm);
      tokens = signedIn.tokens();
      keep(signedIn.target(), tokens);
    } else {
      tokens =
          person.run(
              target.client(),
              offline ? options.offline() : options,
              output,
              got -> keep(target, got));
    }
    report(target, UnverifiedClaims.of(tokens.accessToken()));
    return 0;
  }

  private void keep(RealmOptions.Target target, Tokens tokens) throws IOException {
    String wanted = target.settings().tenant();
    if (wanted != null
        && !wanted.equals(
            UnverifiedClaims.of(tokens.accessToken()).text(target.configuration().tenantClaim()))) {
      throw new IOException(
          "The realm gives you no access to the tenant " + wanted + ". Nothing was stored.");
    }
    ProfileStore store = profile.store();
    Map<String, String> settings = target.settings().fields();
    Closeable lock = store.lock();
    try (lock) {
      try {
        store.replace(settings, tokens, place != Place.FILE);
      } catch (IOException e) {
        if (place != Place.AUTO) {
          throw e;
        }
        store.replace(settings, tokens, false);
        warnOnce(store, e);
      }
    }
  }

  private void warnOnce(ProfileStore store, IOException why) throws IOException {
    Path marker = store.file().resolveSibling(".warned-of-file");
    if (!Files.exists(marker)) {
      output.note(
          "Warning: %s\nThe login is kept unencrypted in %s, which only you can read."
              .formatted(why.getMessage(), store.file()));
      PrivateFile.write(marker, "");
    }
  }

  private void report(RealmOptions.Target target, UnverifiedClaims claims) {
    String role = claims.isForDatabase() ? claims.text(target.configuration().roleClaim()) : null;
    String given =
        claims.isForDatabase() ? claims.text(target.configuration().tenantClaim()) : null;
    ObjectNode json =
        Json.object()
            .put("profile", profile.name())
            .put("realm_url", target.settings().realmUrl())
            .put("username", claims.username())
            .put("role", role)
            .put("tenant", given);
    String who = role == null ? claims.username() : Output.who(claims.username(), role, given);
    output.result(json, "Logged in to " + target.settings().realmUrl() + " as " + who + ".");
    if (role == null && claims.isForDatabase()) {
      output.note(
          "You have no standing role. `redwire status` shows what a lease or a condition gives you.");
    } else if (role == null) {
      output.note(
          "Warning: this login is not good for the database. "
              + new TokenVerdict.Refused(Cause.TOKEN_AUDIENCE.wireName(), "").explanation()
              + "\n`redwire access list` shows the roles that you may ask for.");
    }
  }
}

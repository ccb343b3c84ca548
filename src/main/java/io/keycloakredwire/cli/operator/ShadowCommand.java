package io.keycloakredwire.cli.operator;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.keycloakredwire.cli.shared.AdminApi;
import io.keycloakredwire.cli.shared.AdminLogin;
import io.keycloakredwire.cli.shared.AdminOptions;
import io.keycloakredwire.cli.shared.EnvSecrets;
import io.keycloakredwire.cli.shared.Output;
import io.keycloakredwire.cli.shared.UsageException;
import io.keycloakredwire.client.WebClient;
import io.keycloakredwire.gateway.upstream.accounts.AccountName;
import io.keycloakredwire.gateway.upstream.admin.AccountTransfer;
import io.keycloakredwire.gateway.upstream.link.EngineAddress;
import io.keycloakredwire.protocol.Cause;
import io.keycloakredwire.protocol.Identity;
import io.keycloakredwire.protocol.Json;
import io.keycloakredwire.protocol.Secret;
import java.io.IOException;
import java.io.PrintWriter;
import java.net.URLEncoder;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** {@code redwire shadow}. */
@Command(
    name = "shadow",
    description = "Looks after the engine accounts that stand for Keycloak users.",
    subcommands = {
      ShadowCommand.Adopt.class,
      ShadowCommand.Relink.class,
      ShadowCommand.Rekey.class
    })
public final class ShadowCommand {
  /** What all subcommands take. They run where a gateway does, with its secrets. */
  abstract static class Base implements Callable<Integer> {
    @Mixin private ShadowOptions shadow;

    @Mixin Output output;

    /** Does the work, and returns what became of each account. */
    abstract Map<String, String> run(AccountTransfer handover) throws IOException;

    @Override
    public Integer call() throws IOException {
      ShadowOptions.Ports ports =
          shadow.engine().orElseThrow(() -> new UsageException("Give --engine and --engine-http."));
      // These commands act as an admin account, and never use the admin token.
      EngineAddress engine =
          new EngineAddress(
              ports.wire(), ports.http(), () -> new Secret(""), shadow.common.trust());
      try (AccountTransfer handover = new AccountTransfer(engine, shadow.store())) {
        Map<String, String> results = run(handover);
        PrintWriter out = output.out();
        if (output.isJson()) {
          ObjectNode object = Json.object();
          results.forEach(object::put);
          out.println(object);
        } else {
          results.forEach((account, result) -> out.println(account + ": " + result));
        }
      }
      return 0;
    }

    Secret adminToken(AccountTransfer handover) throws IOException {
      String missing = "Set REDWIRE_ENGINE_PASSWORD to the password of " + shadow.admin + ".";
      Secret password =
          EnvSecrets.findPassword("REDWIRE_ENGINE_PASSWORD")
              .orElseThrow(() -> new UsageException(missing));
      return handover.signIn(shadow.admin, password);
    }
  }

  @Command(
      name = "adopt",
      description = "Hands an existing engine account to a Keycloak user.",
      footer = {
        "%nBy default this replaces the account's password, which holds for all gateways.",
        "With REDWIRE_ACCOUNT_PASSWORD or --from-subject it stores the present password",
        "under --state-dir instead.",
        "%nExample:",
        "  redwire shadow adopt --engine reddb:5050 --engine-http http://reddb:5000 \\",
        "    --tenant acme --subject 7c0e5f0a-... alice"
      })
  static final class Adopt extends Base {
    @Parameters(paramLabel = "NAME", description = "The account's name, which is the user's.")
    private String name;

    @Option(
        names = "--tenant",
        paramLabel = "NAME",
        description = "Its tenant. Leave out for a platform account.")
    private @Nullable String tenant;

    @Option(
        names = "--subject",
        required = true,
        paramLabel = "ID",
        description = "The Keycloak user's id.")
    private String subject;

    @Option(
        names = "--from-subject",
        paramLabel = "ID",
        description = "The id of the user whose shadow account it was.")
    private @Nullable String fromSubject;

    @Override
    Map<String, String> run(AccountTransfer handover) throws IOException {
      if (tenant != null && !Identity.isValidTenant(tenant)) {
        throw new UsageException(Cause.INVALID_TENANT.description());
      }
      AccountName account = new AccountName(subject, tenant, name);
      Optional<Secret> password = EnvSecrets.findPassword("REDWIRE_ACCOUNT_PASSWORD");
      if (fromSubject != null) {
        handover.adoptFrom(account, fromSubject);
      } else if (password.isPresent()) {
        handover.adoptAsItIs(account, password.get());
      } else {
        handover.adopt(account, adminToken(handover));
      }
      return Map.of(account.toString(), "adopted");
    }
  }

  @Command(
      name = "relink",
      description = {
        "Gives users who were imported again, and so have new ids, their accounts back.",
        AdminLogin.HELP
      },
      footer = {
        "%nWithout names it takes each account in --state-dir whose user is gone, and whose",
        "name a user of a directory now has. With REDWIRE_ENGINE_PASSWORD the change holds",
        "for all gateways. Without it, run this on each."
      })
  static final class Relink extends Base {
    @Parameters(
        paramLabel = "NAME",
        description = "Only these users, who need not come from a directory.")
    private List<String> names = new ArrayList<>();

    @Option(names = "--dry-run", description = "Only list what it would do.")
    private boolean dryRun;

    @Mixin private AdminOptions keycloak;

    @Override
    Map<String, String> run(AccountTransfer handover) throws IOException {
      AdminApi realm = keycloak.signIn(output);
      Secret admin =
          dryRun || EnvSecrets.findPassword("REDWIRE_ENGINE_PASSWORD").isEmpty()
              ? null
              : adminToken(handover);
      List<AccountName> known = handover.accounts();
      Map<String, String> results = new LinkedHashMap<>();
      for (AccountName old : known) {
        Optional<String> successor =
            names.isEmpty() || names.contains(old.username())
                ? successor(realm, old)
                : Optional.empty();
        AccountName heir =
            new AccountName(successor.orElse(old.subject()), old.tenant(), old.name());
        if (!known.contains(heir)) {
          String result = dryRun ? "would_relink" : handover.relink(old, heir, admin).wireName();
          results.merge(
              old.toString(), result, (first, second) -> first.equals("not_ours") ? second : first);
        }
      }
      if (results.isEmpty()) {
        output.note("No account waits for a user with a new id.");
      }
      return results;
    }

    /** The id of the user who now has the name of one who is gone. */
    private Optional<String> successor(AdminApi realm, AccountName old) throws IOException {
      JsonNode user =
          realm
              .get("/users?exact=true&username=" + URLEncoder.encode(old.username(), UTF_8))
              .path(0);
      boolean isMeant =
          user.path("username").asText().equals(old.username())
              && (!names.isEmpty() || user.hasNonNull("federationLink"));
      return isMeant
              && !user.path("id").asText().equals(old.subject())
              && realm.find("/users/" + WebClient.segment(old.subject())).isEmpty()
          ? Optional.of(user.path("id").asText())
          : Optional.empty();
    }
  }

  @Command(
      name = "rekey",
      description = "Moves the accounts that a gateway has used to the current shadow secret.",
      footer = "%nThe old secret goes in REDWIRE_PREVIOUS_SHADOW_SECRETS.")
  static final class Rekey extends Base {
    @Override
    Map<String, String> run(AccountTransfer handover) throws IOException {
      Map<String, String> results = new LinkedHashMap<>();
      handover
          .rekey(adminToken(handover))
          .forEach((name, result) -> results.put(name, result.wireName()));
      return results;
    }
  }
}

package io.keycloakredwire.cli.user;

import static io.keycloakredwire.cli.shared.Output.text;

import com.fasterxml.jackson.databind.JsonNode;
import io.keycloakredwire.cli.shared.Output;
import io.keycloakredwire.protocol.Json;
import java.io.IOException;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;

@Command(
    name = "password",
    description = "Your database password. Each of these signs in afresh and stores nothing.",
    subcommands = {PasswordCommand.Reset.class, PasswordCommand.Remove.class})
public final class PasswordCommand {
  private PasswordCommand() {}

  @Command(
      name = "reset",
      description = "Make a new database password in place of the old, and print it, this once.",
      footer = {"%nExample:", "  redwire password reset"})
  static final class Reset implements Callable<Integer> {
    @Mixin private CredentialsLogin login;
    @Mixin private Output output;

    @Override
    public Integer call() throws IOException {
      JsonNode created = login.call(output, "POST", "/me/password", Json.object());
      output.note("This is your new database password. It is not shown again.");
      output.result(created, text(created, "password"));
      return 0;
    }
  }

  @Command(
      name = "remove",
      description = "Remove your database password.",
      footer = {"%nExample:", "  redwire password remove"})
  static final class Remove implements Callable<Integer> {
    @Mixin private CredentialsLogin login;
    @Mixin private Output output;

    @Override
    public Integer call() throws IOException {
      login.call(output, "DELETE", "/me/password", null);
      output.result(Json.object().put("removed", true), "You have no database password now.");
      return 0;
    }
  }
}

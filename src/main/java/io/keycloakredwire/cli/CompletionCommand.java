package io.keycloakredwire.cli;

import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

@Command(
    name = "completion",
    description = "Print the completion script for bash and zsh.",
    footer = {"%nExample, for ~/.bashrc or ~/.zshrc:", "  source <(redwire completion)"})
final class CompletionCommand implements Runnable {
  enum Shell {
    BASH,
    ZSH
  }

  @Spec private CommandSpec command;

  @Parameters(
      arity = "0..1",
      paramLabel = "SHELL",
      description = "bash or zsh. One script serves both.")
  @SuppressWarnings("UnusedVariable") // Accepted because other commands ask for it.
  private @Nullable Shell shell;

  @Override
  public void run() {
    command
        .commandLine()
        .getOut()
        .println(picocli.AutoComplete.bash("redwire", command.root().commandLine()));
  }
}

package io.keycloakredwire.cli.user;

import io.keycloakredwire.cli.shared.Output;
import io.keycloakredwire.cli.shared.Profile;
import io.keycloakredwire.protocol.Json;
import io.keycloakredwire.protocol.Secret;
import java.io.IOException;
import java.time.Instant;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;

@Command(
    name = "token",
    description = "Print a valid access token of the stored login, and nothing else.",
    footer = {"%nExample:", "  export DATABASE_TOKEN=\"$(redwire token)\""})
public final class TokenCommand implements Callable<Integer> {
  @Mixin private Profile profile;
  @Mixin private Output output;

  @Override
  public Integer call() throws IOException {
    Secret token = profile.token();
    String expiry = UnverifiedClaims.of(token).expiry().map(Instant::toString).orElse(null);
    output.result(
        Json.object().put("access_token", token.reveal()).put("expires", expiry), token.reveal());
    return 0;
  }
}

package io.keycloakredwire.gateway.upstream.admin;

import io.keycloakredwire.gateway.net.EventLoops;
import io.keycloakredwire.gateway.statement.EngineFacts;
import io.keycloakredwire.gateway.upstream.accounts.AccountName;
import io.keycloakredwire.gateway.upstream.accounts.AccountRoutes;
import io.keycloakredwire.gateway.upstream.health.EngineProbe;
import io.keycloakredwire.gateway.upstream.health.EngineStateFile;
import io.keycloakredwire.gateway.upstream.health.FactFinder;
import io.keycloakredwire.gateway.upstream.link.EngineAddress;
import io.keycloakredwire.gateway.upstream.link.EngineException;
import io.keycloakredwire.gateway.upstream.link.EngineLink;
import io.keycloakredwire.protocol.Identity;
import java.nio.file.Path;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * What {@code doctor} finds on an engine. It looks as the gateway's probe does, through HTTP alone.
 *
 * @param held the policies that reach the user in question
 */
public record EngineSurvey(EngineFacts facts, Optional<String> versionWarning, Set<String> held) {
  /** Looks at the engine, and at the account of this user if there is one. */
  public static EngineSurvey of(EngineAddress address, Path stateDir, @Nullable Identity user)
      throws EngineException {
    try (EventLoops transport = new EventLoops(1)) {
      EngineLink link = new EngineLink(transport, address);
      AccountRoutes routes = new AccountRoutes(link);
      routes.policies();
      EngineFacts facts =
          new FactFinder(
                  link,
                  EngineProbe.visitor(link),
                  null,
                  new EngineStateFile(stateDir, address.http()),
                  false)
              .find();
      Optional<String> account =
          Optional.ofNullable(user)
              .flatMap(known -> AccountName.of(known, facts.policies()).pathSegment());
      return new EngineSurvey(
          facts,
          EngineProbe.versionWarning(link),
          account.isPresent() ? routes.policiesOf(account.get()) : Set.of());
    }
  }
}

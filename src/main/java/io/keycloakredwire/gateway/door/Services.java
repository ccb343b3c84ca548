package io.keycloakredwire.gateway.door;

import io.keycloakredwire.engine.Authenticator;
import io.keycloakredwire.gateway.relay.FrameRules;
import io.keycloakredwire.gateway.relay.InspectionBudget;
import io.keycloakredwire.gateway.session.Observations;
import io.keycloakredwire.gateway.upstream.Engine;
import io.keycloakredwire.gateway.upstream.Engines;
import io.keycloakredwire.protocol.Role;
import java.time.Clock;
import org.jspecify.annotations.Nullable;

/** What every connection of one gateway shares. */
public record Services(
    Authenticator authenticator,
    @Nullable Engines engines,
    Admission admission,
    InspectionBudget inspection,
    Observations observations,
    Clock clock) {
  FrameRules rules(Engines all, Engine engine, Role role) {
    boolean guard = !all.allows(Engines.Allowance.BULK_FRAMES);
    return new FrameRules(
        role,
        () -> guard && engine.hasPolicies(),
        all.allows(Engines.Allowance.PREPARED_FRAMES),
        inspection);
  }
}

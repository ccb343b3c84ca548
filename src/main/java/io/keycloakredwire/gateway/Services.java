package io.keycloakredwire.gateway;

import io.keycloakredwire.engine.Authenticator;
import io.keycloakredwire.gateway.relay.InspectionBudget;
import io.keycloakredwire.gateway.upstream.Engines;
import java.time.Clock;
import org.jspecify.annotations.Nullable;

/** What every connection of one gateway shares. */
record Services(
    Authenticator authenticator,
    @Nullable Engines engines,
    Admission admission,
    InspectionBudget inspection,
    Observations observations,
    Clock clock) {}

package io.keycloakredwire.gateway.upstream.health;

import io.keycloakredwire.gateway.statement.EngineFacts;
import io.keycloakredwire.gateway.upstream.accounts.OwnAccount;
import io.keycloakredwire.gateway.upstream.accounts.PolicyNames;
import io.keycloakredwire.gateway.upstream.accounts.ShadowAccount;
import io.keycloakredwire.gateway.upstream.link.EngineException;
import io.keycloakredwire.gateway.upstream.link.ProbeConnection;
import io.keycloakredwire.gateway.upstream.policies.PolicyWriter;
import java.net.InetSocketAddress;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** The time from one probe until the engine is next seen to have gone away. */
public final class EngineEpoch implements ShadowAccount.Epoch {
  private final ProbeConnection connection;
  private final InetSocketAddress wire;
  private final OwnAccount probe;
  private final FactFinder finder;
  private final @Nullable PolicyWriter writer;
  private volatile Set<String> policies = Set.of();

  /** The writer is null where the operator writes the policies. */
  EngineEpoch(
      ProbeConnection connection,
      OwnAccount probe,
      FactFinder finder,
      @Nullable PolicyWriter writer) {
    this.connection = connection;
    this.wire = connection.address();
    this.probe = probe;
    this.finder = finder;
    this.writer = writer;
  }

  public ProbeConnection connection() {
    return connection;
  }

  public InetSocketAddress wire() {
    return wire;
  }

  public OwnAccount probe() {
    return probe;
  }

  @Override
  public Set<String> policies() {
    return policies;
  }

  /**
   * Whether a managed policy for one of these groups is still to be written. The next refresh does
   * that.
   */
  public boolean lacksPolicyFor(List<String> groups) {
    return writer != null && writer.lacksPolicyFor(groups, policies);
  }

  /** Brings managed policies in step, and reads the engine's facts anew. */
  synchronized EngineFacts refresh() throws EngineException {
    if (writer != null) {
      writer.keepInStep();
    }
    EngineFacts facts = finder.find();
    policies =
        facts.policies().stream()
            .filter(PolicyNames::followsRealm)
            .collect(Collectors.toUnmodifiableSet());
    return facts;
  }
}

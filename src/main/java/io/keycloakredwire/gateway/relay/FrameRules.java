package io.keycloakredwire.gateway.relay;

import static java.util.concurrent.CompletableFuture.completedFuture;

import io.keycloakredwire.gateway.statement.Need;
import io.keycloakredwire.gateway.statement.Ruling;
import io.keycloakredwire.gateway.statement.Scope;
import io.keycloakredwire.gateway.statement.Waiver;
import io.keycloakredwire.gateway.upstream.Engine;
import io.keycloakredwire.gateway.upstream.EngineRouter;
import io.keycloakredwire.protocol.Frame;
import io.keycloakredwire.protocol.FrameHeader;
import io.keycloakredwire.protocol.Identity;
import io.keycloakredwire.protocol.MalformedException;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import java.util.function.Supplier;

/**
 * The rules as they hold for one connection.
 *
 * @param scope who it is, and what is known of the engine now
 * @param confirms asks the engine whether a condition holds
 * @param rights tells why some needs are not met, if they are not
 */
public record FrameRules(
    Supplier<Scope> scope,
    Function<Ruling.Condition, CompletableFuture<Boolean>> confirms,
    Function<List<Need>, CompletableFuture<Optional<String>>> rights) {
  private static final List<HeaderRule> HEADER_RULES = List.of(HeaderRule.values());

  public static FrameRules of(
      Identity identity, EngineRouter.Upstream upstream, Set<Waiver> waived) {
    Engine engine = upstream.engine();
    return new FrameRules(
        () -> new Scope(identity.role(), identity.tenant(), engine.facts(), waived),
        condition -> {
          if (condition instanceof Ruling.ViewEnds view) {
            return engine.catalog().admitView(view.name(), view.sources());
          }
          Ruling.IsCollection collection = (Ruling.IsCollection) condition;
          return engine
              .catalog()
              .model(collection.name())
              .thenApply(model -> model.filter(collection.model()).isPresent());
        },
        upstream.rights()::refusal);
  }

  /** Why the frame may not pass, as far as its header shows. */
  Optional<String> refusal(FrameHeader header) {
    RequestKind request = RequestKind.of(header);
    Scope now = scope.get();
    for (HeaderRule rule : HEADER_RULES) {
      String refusal = rule.refusal(request, header, now);
      if (refusal != null) {
        return Optional.of(refusal);
      }
    }
    return Optional.empty();
  }

  Ruling check(Frame frame) throws MalformedException {
    return PayloadRules.check(RequestKind.of(frame.header()), frame.payload(), scope.get());
  }

  /** The refusal for the first need or condition that is not met. The future never fails. */
  CompletableFuture<Optional<String>> unmet(Ruling.Pass pass) {
    CompletableFuture<Optional<String>> first =
        pass.needs().isEmpty()
            ? completedFuture(Optional.empty())
            : rights.apply(pass.needs()).thenApply(lack -> lack.map(HeaderRule.DENIED::concat));
    for (Ruling.Condition condition : pass.conditions()) {
      first =
          first.thenCompose(
              refusal ->
                  refusal.isPresent()
                      ? completedFuture(refusal)
                      : confirms
                          .apply(condition)
                          .thenApply(
                              holds ->
                                  holds
                                      ? refusal
                                      : Optional.of(HeaderRule.DENIED + condition.otherwise())));
    }
    return first.exceptionally(
        fault ->
            Optional.of("the gateway could not ask the engine about this statement; try again"));
  }
}

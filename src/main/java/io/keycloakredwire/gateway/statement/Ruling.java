package io.keycloakredwire.gateway.statement;

import java.util.List;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** What the guard made of a statement or a frame. */
public sealed interface Ruling {

  /** The first refusal of the two, or else the conditions of both. */
  default Ruling and(Ruling other) {
    if (other.equals(Pass.AT_ONCE)) {
      return this;
    }
    if (this instanceof Pass first && other instanceof Pass second) {
      return new Pass(
          Stream.concat(first.conditions.stream(), second.conditions.stream()).toList(),
          Stream.concat(first.needs.stream(), second.needs.stream()).toList(),
          first.text,
          first.takesLock);
    }
    return this instanceof Refused ? this : other;
  }

  /**
   * It may go to the engine, if the connection has each right and the engine confirms each
   * condition.
   *
   * @param text what to send in place of the statement, if that differs
   * @param takesLock whether it may take an advisory lock
   */
  record Pass(
      List<Condition> conditions, List<Need> needs, @Nullable String text, boolean takesLock)
      implements Ruling {
    public static final Pass AT_ONCE = new Pass(List.of());

    public Pass(List<Condition> conditions) {
      this(conditions, List.of(), null, false);
    }
  }

  /** The reason is for the client: why, and what to do. */
  record Refused(String reason) implements Ruling {}

  /** Something that only the engine can tell. */
  sealed interface Condition {
    /** The refusal if it does not hold. */
    String otherwise();
  }

  /** The name is that of a collection, and so not of a view, and its model is one of these. */
  record IsCollection(String name, Predicate<String> model, String otherwise)
      implements Condition {}

  /** A view of this name over these sources closes no loop of views, and makes no long chain. */
  record ViewEnds(String name, Set<String> sources, String otherwise) implements Condition {}
}

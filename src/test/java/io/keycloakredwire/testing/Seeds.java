package io.keycloakredwire.testing;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.keycloakredwire.protocol.MalformedException;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.Stream;
import org.junit.jupiter.params.provider.Arguments;

/** The inputs that a fuzz target starts from. An ordinary test run tries just these. */
public final class Seeds {
  private Seeds() {}

  /** Each text in UTF-8. A single quote stands for a double one, to spare JSON its escapes. */
  public static Stream<Arguments> of(String... texts) {
    return Stream.of(texts)
        .map(text -> Arguments.of((Object) text.replace('\'', '"').getBytes(UTF_8)));
  }

  /** A parser that may refuse its input, but only with a {@link MalformedException}. */
  public interface Parser<I, T> {
    T parse(I input) throws MalformedException;
  }

  /** Any one input may be refused, but {@link SeedCheck} fails the class if all are. */
  public static <I, T> Optional<T> attempt(Parser<I, T> parser, I input) {
    try {
      return noted(parser, Optional.of(parser.parse(input)));
    } catch (MalformedException refused) {
      return noted(parser, Optional.empty());
    }
  }

  /** As {@link #attempt}, for a parser that refuses by returning nothing. */
  public static <I, T> Optional<T> read(Function<I, Optional<T>> parser, I input) {
    return noted(parser, parser.apply(input));
  }

  private static <T> Optional<T> noted(Object parser, Optional<T> result) {
    SeedCheck.note(parser, result.isPresent());
    return result;
  }

  /** What the parser accepts must come back the same from printing and parsing it again. */
  public static <I, T> void roundTrip(Parser<I, T> parser, Function<T, I> printer, I input) {
    attempt(parser, input)
        .ifPresent(value -> assertThat(attempt(parser, printer.apply(value))).contains(value));
  }
}

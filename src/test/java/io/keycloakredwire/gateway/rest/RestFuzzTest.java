package io.keycloakredwire.gateway.rest;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.code_intelligence.jazzer.junit.FuzzTest;
import io.keycloakredwire.protocol.FrameHeader;
import io.keycloakredwire.protocol.FrameKind;
import io.keycloakredwire.protocol.Identity;
import io.keycloakredwire.protocol.MalformedException;
import io.keycloakredwire.protocol.Role;
import io.keycloakredwire.testing.Seeds;
import java.io.ByteArrayOutputStream;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

public class RestFuzzTest {
  private static final Identity USER = new Identity("id", "ann", Role.WRITE, "acme", List.of());

  public interface Reader<I, T> {
    T read(I input) throws HttpFailure;
  }

  /** A parser of requests, which may blame only the client. */
  public static <I, T> Seeds.Parser<I, T> refusing(Reader<I, T> reader) {
    return input -> {
      try {
        return reader.read(input);
      } catch (HttpFailure e) {
        assertThat(e.status()).isBetween(400, 499);
        throw new MalformedException(e.getMessage());
      }
    };
  }

  static Stream<Arguments> requests() {
    return Seeds.of(
        "POST /query SELECT 1",
        "POST /query {'query':'SELECT $1','params':[1,2.5,'a',null,[1],{'$ts':'1'},{'$bytes':'AA=='},{'$uuid':'0'}],'commit_policy':'local'}",
        "POST /query/stream {'query':'SELECT pg_try_advisory_lock(1)'}",
        "POST /collections/t/rows {'fields':{'a':1e400}}",
        "POST /collections/t/bulk/rows {'rows':[{'a':{'b':[]}},{'a\\\\':true}]}",
        "DELETE /collections/t/entities/7 ");
  }

  @MethodSource
  @FuzzTest
  void requests(byte[] bytes) {
    String[] parts = new String(bytes, ISO_8859_1).split(" ", 3);
    if (parts.length < 3) {
      return;
    }
    Reader<byte[], RouteCall> route = body -> Routes.find(parts[0], parts[1]).call(USER, body);
    Seeds.attempt(refusing(route), parts[2].getBytes(ISO_8859_1))
        .ifPresent(
            call -> {
              RecordingPort port = new RecordingPort();
              call.start(port);
              assertThat(port.sent)
                  .allMatch(frame -> frame.kind() == FrameKind.QUERY_WITH_PARAMS)
                  .allMatch(frame -> frame.header().length() <= FrameHeader.MAX_FRAME);
            });
  }

  static Stream<Arguments> results() {
    return Seeds.of(
        "{'descriptor':{'columns':[{'name':'a','type':'number'}]},'result':{'records':[{'values':{'a':1.50,'b':'é\\n'}},{}]}}",
        "{'rows':[{'values':{'rows':[{}]}}],'seq':0}");
  }

  @MethodSource
  @FuzzTest
  void results(byte[] bytes) {
    Optional<String> whole = Seeds.read((byte[] all) -> lines(all, all.length), bytes);
    Optional<String> inPieces = lines(bytes, 1 + bytes.length % 7);
    if (whole.isPresent()) {
      assertThat(inPieces).isEqualTo(whole);
    }
  }

  private static Optional<String> lines(byte[] bytes, int piece) {
    RowLines lines = new RowLines();
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    try {
      lines.nextFrame();
      for (int at = 0; at < bytes.length; at += piece) {
        out.writeBytes(
            lines.feed(Arrays.copyOfRange(bytes, at, Math.min(bytes.length, at + piece))));
      }
      return Optional.of(out.toString(UTF_8));
    } catch (HttpFailure e) {
      return Optional.empty();
    }
  }
}

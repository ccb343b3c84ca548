package io.keycloakredwire.gateway.relay;

import static org.assertj.core.api.Assertions.assertThat;

import com.code_intelligence.jazzer.junit.FuzzTest;
import com.fasterxml.jackson.databind.JsonNode;
import io.keycloakredwire.gateway.net.FrameStream;
import io.keycloakredwire.gateway.statement.EngineFacts;
import io.keycloakredwire.gateway.statement.Ruling;
import io.keycloakredwire.gateway.statement.Scope;
import io.keycloakredwire.protocol.Frame;
import io.keycloakredwire.protocol.FrameHeader;
import io.keycloakredwire.protocol.Json;
import io.keycloakredwire.protocol.MalformedException;
import io.keycloakredwire.protocol.Role;
import io.keycloakredwire.testing.Seeds;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.io.ByteArrayOutputStream;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

class RelayFuzzTest {
  static Stream<Arguments> streams() {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    IntStream.range(0, 4).forEach(kind -> bytes.writeBytes(Frame.of(kind, 1, "abc").encode()));
    return Stream.of(Arguments.of((Object) bytes.toByteArray()));
  }

  /** The relay must see the frames where a plain reader does, or one could hide in another. */
  @MethodSource
  @FuzzTest
  void streams(byte[] bytes) {
    List<FrameHeader> expected = new ArrayList<>();
    List<FrameHeader> seen = new ArrayList<>();
    FrameStream stream =
        new FrameStream() {
          @Override
          protected Action decide(FrameHeader header) {
            seen.add(header);
            return Action.values()[header.kind() % 3];
          }

          @Override
          protected void emit(ByteBuf piece) {
            piece.release();
          }
        };
    ByteBuf input = Unpooled.wrappedBuffer(bytes);
    try {
      while (input.isReadable()) {
        stream.feed(input.readSlice(Math.min(input.readableBytes(), 1 + bytes.length % 23)));
      }
    } catch (MalformedException e) {
      seen.add(null);
    }
    try {
      for (int at = 0; at + FrameHeader.BYTES <= bytes.length; ) {
        ByteBuffer head = ByteBuffer.wrap(bytes, at, FrameHeader.BYTES);
        FrameHeader header = FrameHeader.read(head, FrameHeader.MAX_FRAME);
        expected.add(header);
        at += header.length();
      }
    } catch (MalformedException e) {
      expected.add(null);
    }
    assertThat(seen).isEqualTo(expected);
    Seeds.read((List<FrameHeader> all) -> all.stream().filter(Objects::nonNull).findFirst(), seen);
  }

  static Stream<Arguments> inserts() {
    return Seeds.of(
        "{'collection':'t','payloads':[{'a':1}],'batch':false,'idempotency_key':null}",
        "{'payload':{'batch':true},'b\\u0061tch':true}",
        "{'collection':'t','payloads':[{'label':'x'}],'idempotency_key':'k'}",
        "{'collection':'t','payloads':[{'label':'x'}]}");
  }

  /** An insert that passes must look harmless to a parser that builds the whole tree, too. */
  @MethodSource
  @FuzzTest
  void inserts(byte[] bytes) {
    EngineFacts policies = new EngineFacts(true, Set.of(), Map.of(), Set.of(), List.of());
    Scope writer = new Scope(Role.WRITE, "acme", policies, Set.of());
    Optional<Ruling> ruling =
        Seeds.attempt((byte[] in) -> PayloadRules.check(RequestKind.INSERT, in, writer), bytes);
    if (Seeds.read((Optional<Ruling> any) -> any.filter(Ruling.Pass.class::isInstance), ruling)
            .orElse(null)
        instanceof Ruling.Pass pass) {
      JsonNode insert = Seeds.attempt((byte[] in) -> Json.parse(in), bytes).orElseGet(Json::object);
      assertThat(insert.path("batch").booleanValue()).isFalse();
      assertThat(insert.path("idempotency_key").isTextual()).isFalse();
      JsonNode rows = insert.path("payloads");
      if (rows.isArray()
          && !rows.isEmpty()
          && rows.valueStream().allMatch(row -> row.has("label"))) {
        assertThat(pass.conditions())
            .anyMatch(
                asked -> asked instanceof Ruling.IsCollection is && !is.model().test("graph"));
      }
    }
  }
}

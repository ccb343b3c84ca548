package io.keycloakredwire.gateway.net;

import static org.assertj.core.api.Assertions.assertThat;

import io.keycloakredwire.protocol.Frame;
import io.keycloakredwire.protocol.FrameHeader;
import io.keycloakredwire.protocol.MalformedException;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.util.List;
import java.util.Random;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;
import net.jqwik.api.constraints.Size;

class FrameStreamTest {
  /** Each frame's fate is in its kind, and its size in the same number. */
  @Property(seed = "20261221", tries = 300)
  void howeverTheBytesAreCutThePassedFramesComeOutWhole(
      @ForAll @Size(max = 12) List<@IntRange(max = 200) Integer> kinds, @ForAll Random cuts)
      throws MalformedException {
    ByteBuf input = Unpooled.buffer();
    ByteBuf expected = Unpooled.buffer();
    for (int kind : kinds) {
      byte[] frame = Frame.of(kind, kind, "x".repeat(kind / 3)).encode();
      input.writeBytes(frame);
      FrameStream.Action action = FrameStream.Action.values()[kind % 4];
      if (action != FrameStream.Action.DROP) {
        int from = action == FrameStream.Action.PIECES ? FrameHeader.BYTES : 0;
        expected.writeBytes(frame, from, frame.length - from);
      }
    }
    ByteBuf output = Unpooled.buffer();
    FrameStream stream =
        new FrameStream() {
          @Override
          protected Action decide(FrameHeader header) {
            return Action.values()[header.kind() % 4];
          }

          @Override
          protected void emit(ByteBuf bytes) {
            output.writeBytes(bytes);
            bytes.release();
          }

          @Override
          protected void piece(ByteBuf bytes, boolean last) {
            output.writeBytes(bytes);
          }

          @Override
          protected void held(Frame frame) {
            output.writeBytes(frame.encode());
          }
        };

    while (input.isReadable()) {
      stream.feed(input.readSlice(Math.min(input.readableBytes(), 1 + cuts.nextInt(40))));
    }

    assertThat(output).isEqualTo(expected);
    assertThat(stream.isBetweenFrames()).isTrue();
    assertThat(input.refCnt()).isOne();
  }
}

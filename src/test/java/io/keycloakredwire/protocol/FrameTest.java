package io.keycloakredwire.protocol;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.ByteArrayInputStream;
import java.io.DataInputStream;
import java.util.HexFormat;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class FrameTest {
  private static Frame read(String hex) throws Exception {
    byte[] bytes = HexFormat.of().parseHex(hex.replace(" ", ""));
    return Frame.read(
        new DataInputStream(new ByteArrayInputStream(bytes)), FrameHeader.MAX_HANDSHAKE_FRAME);
  }

  @Test
  void headerIsLittleEndianAndAReplyEchoesIt() throws Exception {
    Frame frame = read("12000000 10 02 01ff 0807060504030201 6869");

    assertThat(frame.header()).isEqualTo(new FrameHeader(18, 0x10, 2, 0xff01, 0x0102030405060708L));
    assertThat(frame.text()).isEqualTo("hi");
    assertThat(frame.header().reply(FrameKind.AUTH_OK, "!").encode())
        .asHexString()
        .isEqualTo("11000000140001FF080706050403020121");
  }

  @ParameterizedTest
  @ValueSource(strings = {"00000000", "0f000000", "01000100", "ffffffff"})
  void lengthOutOfRangeIsRefusedBeforeThePayloadIsRead(String length) {
    assertThatThrownBy(() -> read(length + "10 00 0000 0000000000000000"))
        .isInstanceOf(MalformedException.class);
  }

  @ParameterizedTest
  @ValueSource(strings = {"c0af61", "eda080", "6162ff"})
  void brokenUtf8IsRefused(String payload) {
    assertThatThrownBy(() -> read("13000000 10 00 0000 0000000000000000" + payload).text())
        .isInstanceOf(MalformedException.class);
  }

  @Test
  void replacementCharacterIsTextLikeAnyOther() throws Exception {
    assertThat(read("13000000 10 00 0000 0000000000000000 efbfbd").text()).isEqualTo("\ufffd");
  }
}

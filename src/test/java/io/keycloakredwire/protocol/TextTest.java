package io.keycloakredwire.protocol;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class TextTest {
  @Test
  void keyOrTokenInPlaceOfANameIsMasked() {
    assertThat(
            Stream.of("rwk_1", "acme/rwl1_", "eyJhbGci.", "eyJ@")
                .map(start -> Text.claimedName(start + "x".repeat(40))))
        .containsExactly(
            "(a key or token)",
            "acme/(a key or token)",
            "(a key or token)",
            "eyJ@" + "x".repeat(40));
  }

  private static final String EMOJI = Character.toString(0x1F511);

  @Test
  void printableCountsCharactersAndNeverSplitsOne() {
    assertThat(Text.printable(EMOJI.repeat(256))).isEqualTo(EMOJI.repeat(255));
  }

  @Test
  void printableHidesControlsAndHalvesOfCharacters() {
    String invisibleTag = Character.toString(0xE0041);
    assertThat(Text.printable("zoë\n" + invisibleTag + EMOJI + EMOJI.charAt(0)))
        .isEqualTo("zoë??" + EMOJI + "?");
  }
}

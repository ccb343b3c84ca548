package io.keycloakredwire.cli.user;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.google.zxing.common.BitMatrix;
import com.google.zxing.qrcode.decoder.Decoder;
import io.keycloakredwire.cli.shared.TextTable;
import io.keycloakredwire.testing.Http;
import java.io.IOException;
import java.util.List;
import org.junit.jupiter.api.Test;

class PrintingTest {
  @Test
  void tableAlignsWideCharactersAndDisarmsControlOnes() throws IOException {
    JsonNode rows =
        Http.JSON.readTree("[{\"a\":\"東京\",\"b\":null},{\"a\":\"x\",\"b\":\"\\u001b[2J\\n\"}]");
    assertThat(TextTable.of(List.of("a", "b"), rows).lines())
        .containsExactly("a     b", "----  -----------", "東京  NULL", "x     \\u001b[2J\\n");
  }

  @Test
  void qrCodeReadsBackAsTheLink() throws Exception {
    String link = "https://sso.example.test/realms/acme/device?user_code=ABCD-EFGH";
    List<String> lines = QrCode.of(link, false).lines().toList();
    int margin = 4;
    BitMatrix dark = new BitMatrix(lines.get(0).length() - 2 * margin);
    for (int y = 0; y < dark.getHeight(); y++) {
      for (int x = 0; x < dark.getWidth(); x++) {
        if ((y % 2 == 0 ? "▄ " : "▀ ").indexOf(lines.get((y + margin) / 2).charAt(x + margin))
            >= 0) {
          dark.set(x, y);
        }
      }
    }
    assertThat(new Decoder().decode(dark).getText()).isEqualTo(link);
  }
}

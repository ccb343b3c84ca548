package io.keycloakredwire.gateway.session;

import com.fasterxml.jackson.core.JsonFactoryBuilder;
import com.fasterxml.jackson.core.JsonGenerator;
import com.fasterxml.jackson.core.SerializableString;
import com.fasterxml.jackson.core.io.CharacterEscapes;
import com.fasterxml.jackson.core.io.SerializedString;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.HexFormat;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Lines of JSON in which no client's text can end a line or steer a terminal. */
final class AuditJson {
  private static final ObjectMapper JSON =
      new ObjectMapper(
          new JsonFactoryBuilder()
              .characterEscapes(new Escapes())
              .rootValueSeparator((String) null)
              .build());

  private AuditJson() {}

  static ByteBuffer lines(List<AuditEntry> entries) throws IOException {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream(512 * entries.size());
    try (JsonGenerator json = JSON.createGenerator(bytes)) {
      for (AuditEntry entry : entries) {
        json.writeStartObject();
        entry.write(json);
        json.writeEndObject();
        json.writeRaw('\n');
      }
    }
    return ByteBuffer.wrap(bytes.toByteArray());
  }

  private static final class Escapes extends CharacterEscapes {
    private static final long serialVersionUID = 1L;

    private final int[] ascii = standardAsciiEscapesForJSON();

    Escapes() {
      ascii[0x7F] = ESCAPE_STANDARD;
    }

    @Override
    public int[] getEscapeCodesForAscii() {
      return ascii;
    }

    @Override
    public @Nullable SerializableString getEscapeSequence(int c) {
      return switch (Character.getType(c)) {
        case Character.CONTROL,
            Character.FORMAT,
            Character.LINE_SEPARATOR,
            Character.PARAGRAPH_SEPARATOR ->
            new SerializedString("\\u" + HexFormat.of().toHexDigits((char) c));
        default -> null;
      };
    }
  }
}

package io.keycloakredwire.gateway.rest;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonGenerator;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonStreamContext;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.core.async.ByteArrayFeeder;
import io.keycloakredwire.protocol.Sha256;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.util.HexFormat;
import org.jspecify.annotations.Nullable;

/** Turns the JSON of a Result or a StreamChunk into lines as it arrives, and keeps no row. */
final class RowLines {
  private static final JsonFactory JSON =
      JsonFactory.builder().disable(JsonFactory.Feature.INTERN_FIELD_NAMES).build();

  private static final int FINGERPRINT_BYTES = 16;

  private final ByteArrayOutputStream out = new ByteArrayOutputStream();

  /** Each column's name and type, which the engine's HTTP hashes into a fingerprint. */
  private final StringBuilder schema = new StringBuilder();

  private @Nullable JsonParser parser;
  private @Nullable JsonGenerator line;
  private boolean inDescriptor;
  private int depth;
  private long rows;

  void nextFrame() throws HttpFailure {
    try {
      parser = JSON.createNonBlockingByteArrayParser();
    } catch (IOException e) {
      throw HttpFailure.unreadable();
    }
  }

  long rows() {
    return rows;
  }

  /** The text that these bytes of the frame add. It may end inside a line. */
  byte[] feed(byte[] bytes) throws HttpFailure {
    JsonParser json = requireNonNull(parser);
    try {
      ((ByteArrayFeeder) json.getNonBlockingInputFeeder()).feedInput(bytes, 0, bytes.length);
      while (json.nextToken() != JsonToken.NOT_AVAILABLE) {
        if (line == null && json.isExpectedStartObjectToken()) {
          beginIfWanted(json.getParsingContext().getParent());
        }
        if (line != null) {
          copy(json, line);
        }
      }
      if (line != null) {
        line.flush();
      }
    } catch (IOException e) {
      throw HttpFailure.unreadable();
    }
    byte[] text = out.toByteArray();
    out.reset();
    return text;
  }

  private void beginIfWanted(JsonStreamContext around) throws IOException {
    inDescriptor = isKey(around, 1, "descriptor");
    boolean isRow =
        around.inArray()
            && (isKey(around.getParent(), 1, "rows")
                || (isKey(around.getParent(), 2, "records")
                    && isKey(around.getParent().getParent(), 1, "result")));
    if (inDescriptor || isRow) {
      line = JSON.createGenerator(out);
      line.writeStartObject();
      line.writeFieldName(isRow ? "row" : "descriptor");
    }
  }

  private void copy(JsonParser json, JsonGenerator to) throws IOException {
    JsonToken token = json.currentToken();
    depth += token.isStructStart() ? 1 : token.isStructEnd() ? -1 : 0;
    if (inDescriptor) {
      describe(json, to);
    }
    if (token.isNumeric()) {
      to.writeNumber(json.getText());
    } else {
      to.copyCurrentEvent(json);
    }
    if (depth == 0) {
      to.writeEndObject();
      to.close();
      out.write('\n');
      rows += inDescriptor ? 0 : 1;
      line = null;
    }
  }

  private void describe(JsonParser json, JsonGenerator to) throws IOException {
    JsonStreamContext at = json.getParsingContext();
    if (depth == 0) {
      byte[] hash = Sha256.digest(schema.toString().getBytes(UTF_8));
      to.writeStringField(
          "schema_fingerprint", HexFormat.of().formatHex(hash, 0, FINGERPRINT_BYTES));
    } else if (json.hasToken(JsonToken.VALUE_STRING)
        && (isKey(at, 4, "name") || isKey(at, 4, "type"))
        && isKey(at.getParent().getParent(), 2, "columns")) {
      schema.append(json.getText()).append(isKey(at, 4, "name") ? '\u001f' : '\u001e');
    }
  }

  private static boolean isKey(JsonStreamContext object, int level, String key) {
    return object.getNestingDepth() == level && key.equals(object.getCurrentName());
  }
}

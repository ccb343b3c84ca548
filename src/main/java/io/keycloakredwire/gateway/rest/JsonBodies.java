package io.keycloakredwire.gateway.rest;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonLocation;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.StreamReadConstraints;
import com.fasterxml.jackson.core.exc.StreamConstraintsException;
import com.fasterxml.jackson.databind.DeserializationFeature;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.cfg.JsonNodeFeature;
import com.fasterxml.jackson.databind.json.JsonMapper;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.keycloakredwire.protocol.Frame;
import io.keycloakredwire.protocol.FrameKind;
import io.keycloakredwire.protocol.MalformedException;
import io.keycloakredwire.protocol.Text;

/** Reads the JSON of requests and of rows. As for the engine, the last of a repeated key counts. */
public final class JsonBodies {
  private static final int MAX_DEPTH = 64;

  /** A tree takes many times the memory of its text. */
  private static final int MAX_TOKENS = 500_000;

  private static final String BYTE_ORDER_MARK = "\uFEFF";

  private static final ObjectMapper MAPPER =
      JsonMapper.builder(
              JsonFactory.builder()
                  .disable(JsonFactory.Feature.INTERN_FIELD_NAMES)
                  .disable(JsonFactory.Feature.CANONICALIZE_FIELD_NAMES)
                  .streamReadConstraints(
                      StreamReadConstraints.builder()
                          .maxNestingDepth(MAX_DEPTH)
                          .maxTokenCount(MAX_TOKENS)
                          .build())
                  .build())
          .enable(DeserializationFeature.FAIL_ON_TRAILING_TOKENS)
          .enable(DeserializationFeature.USE_BIG_DECIMAL_FOR_FLOATS)
          .disable(JsonNodeFeature.STRIP_TRAILING_BIGDECIMAL_ZEROES)
          .build();

  private JsonBodies() {}

  public static ObjectNode object(byte[] body) throws HttpFailure {
    return object(text(body));
  }

  static ObjectNode object(String text) throws HttpFailure {
    try {
      if (MAPPER.readTree(text) instanceof ObjectNode object) {
        return object;
      }
      throw new HttpFailure(400, "the body must be a JSON object");
    } catch (StreamConstraintsException e) {
      throw new HttpFailure(413, "JSON may have at most 64 levels and 500,000 tokens");
    } catch (JsonProcessingException | NumberFormatException e) {
      // Jackson's message quotes the input, which may hold a password.
      JsonLocation at = e instanceof JsonProcessingException json ? json.getLocation() : null;
      throw new HttpFailure(
          400,
          "invalid JSON body"
              + (at == null ? "" : ": line " + at.getLineNr() + ", column " + at.getColumnNr()));
    }
  }

  static String text(byte[] body) throws HttpFailure {
    try {
      String text = Text.utf8(body);
      return text.startsWith(BYTE_ORDER_MARK) ? text.substring(1) : text;
    } catch (MalformedException e) {
      throw new HttpFailure(400, "request body must be UTF-8");
    }
  }

  /** The engine's answer, which must be a Result. */
  static ObjectNode result(Frame answer) throws HttpFailure {
    if (answer.kind() != FrameKind.RESULT) {
      throw HttpFailure.of(answer);
    }
    return payload(answer);
  }

  static ObjectNode payload(Frame answer) throws HttpFailure {
    try {
      return object(answer.payload());
    } catch (HttpFailure e) {
      throw HttpFailure.unreadable();
    }
  }
}

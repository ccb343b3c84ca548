package io.keycloakredwire.gateway.rest;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import io.keycloakredwire.protocol.Frame;
import io.keycloakredwire.protocol.FrameKind;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import java.util.Base64;
import java.util.HexFormat;
import java.util.Map;
import java.util.OptionalLong;
import java.util.UUID;
import java.util.regex.Pattern;

/** Writes a QueryWithParams frame. JSON values get the types that the engine's HTTP gives them. */
final class QueryFrame {
  private static final int MAX_PARAMETERS = 65_536;

  /** Enough to name any double. More would be lost without a word. */
  private static final int MAX_DIGITS = 17;

  private static final int NULL = 0;
  private static final int BOOLEAN = 1;
  private static final int INTEGER = 2;
  private static final int FLOAT = 3;
  private static final int TEXT = 4;
  private static final int BYTES = 5;
  private static final int VECTOR = 6;
  private static final int JSON = 7;
  private static final int TIMESTAMP = 8;
  private static final int UUID = 9;

  private static final Pattern UUID_FORM =
      Pattern.compile("\\p{XDigit}{8}(-?\\p{XDigit}{4}){3}-?\\p{XDigit}{12}");

  private static final Map<String, Double> SPECIAL_FLOATS =
      Map.of(
          "NaN", Double.NaN,
          "Infinity", Double.POSITIVE_INFINITY,
          "+Infinity", Double.POSITIVE_INFINITY,
          "inf", Double.POSITIVE_INFINITY,
          "+inf", Double.POSITIVE_INFINITY,
          "-Infinity", Double.NEGATIVE_INFINITY,
          "-inf", Double.NEGATIVE_INFINITY);

  // On the heap and not pooled, so that a failure leaves nothing to release.
  private final ByteBuf out = Unpooled.buffer();

  QueryFrame(String sql, int parameters) throws HttpFailure {
    if (parameters > MAX_PARAMETERS) {
      throw HttpFailure.ofParameter("a statement may have at most 65,536 parameters");
    }
    counted(utf8(sql));
    out.writeIntLE(parameters);
  }

  /** A parameter of a query, where an array of numbers is a vector. */
  void parameter(JsonNode value) throws HttpFailure {
    if (value.isArray() && value.valueStream().allMatch(JsonNode::isNumber)) {
      out.writeByte(VECTOR).writeIntLE(value.size());
      value.forEach(coordinate -> out.writeFloatLE(coordinate.floatValue()));
    } else if (!value.isObject() || value.size() != 1 || !envelope(value)) {
      field(value);
    }
  }

  /** A field of a row, where arrays and objects stay JSON. */
  void field(JsonNode value) throws HttpFailure {
    if (value.isNull()) {
      out.writeByte(NULL);
    } else if (value.isBoolean()) {
      out.writeByte(BOOLEAN).writeBoolean(value.booleanValue());
    } else if (value.isNumber()) {
      number(value);
    } else {
      out.writeByte(value.isTextual() ? TEXT : JSON);
      counted(utf8(value.isTextual() ? value.textValue() : value.toString()));
    }
  }

  /** It follows the parameters. */
  void commitPolicy(String policy) throws HttpFailure {
    out.writeCharSequence("RQP1", UTF_8);
    counted(utf8(policy));
  }

  Frame frame() {
    return Frame.of(
        FrameKind.QUERY_WITH_PARAMS, 0, RouteCall.CORRELATION_ID, ByteBufUtil.getBytes(out));
  }

  private void number(JsonNode value) throws HttpFailure {
    if (isLong(value)) {
      out.writeByte(INTEGER).writeLongLE(value.longValue());
    } else if (!value.isIntegralNumber()
        && Double.isFinite(value.doubleValue())
        && value.decimalValue().stripTrailingZeros().precision() <= MAX_DIGITS) {
      out.writeByte(FLOAT).writeDoubleLE(value.doubleValue());
    } else {
      throw inexact();
    }
  }

  /** Writes an object of one key that stands for a type, and tells whether it was one. */
  private boolean envelope(JsonNode object) throws HttpFailure {
    String key = object.fieldNames().next();
    JsonNode value = object.get(key);
    String text = value.isTextual() ? value.textValue() : "";
    switch (key) {
      case "$int", "$uint" -> {
        long exact = asLong(value).orElseThrow(QueryFrame::inexact);
        out.writeByte(INTEGER).writeLongLE(exact);
        return true;
      }
      case "$decimal", "$decimalText", "$number" -> throw inexact();
      case "$ts" -> {
        OptionalLong time = asLong(value);
        time.ifPresent(at -> out.writeByte(TIMESTAMP).writeLongLE(at));
        return time.isPresent();
      }
      case "$float" -> {
        Double special = SPECIAL_FLOATS.get(text);
        if (special != null) {
          out.writeByte(FLOAT).writeDoubleLE(special);
        }
        return special != null;
      }
      case "$uuid" -> {
        boolean fits = UUID_FORM.matcher(text).matches();
        if (fits) {
          out.writeByte(UUID).writeBytes(HexFormat.of().parseHex(text.replace("-", "")));
        }
        return fits;
      }
      default -> {
        return key.equals("$bytes") && value.isTextual() && bytes(text);
      }
    }
  }

  private boolean bytes(String base64) {
    try {
      byte[] bytes = Base64.getDecoder().decode(base64);
      out.writeByte(BYTES);
      counted(bytes);
      return true;
    } catch (IllegalArgumentException e) {
      return false;
    }
  }

  private void counted(byte[] bytes) {
    out.writeIntLE(bytes.length).writeBytes(bytes);
  }

  private static boolean isLong(JsonNode value) {
    return value.isNumber() && value.canConvertToLong() && value.canConvertToExactIntegral();
  }

  private static OptionalLong asLong(JsonNode value) {
    try {
      return OptionalLong.of(isLong(value) ? value.longValue() : Long.parseLong(value.asText()));
    } catch (NumberFormatException e) {
      return OptionalLong.empty();
    }
  }

  private static HttpFailure inexact() {
    return HttpFailure.ofParameter(
        "RedWire carries signed integers of 64 bits and numbers of 17 digits. Send any other as text, or write it into the statement");
  }

  /** JSON can spell half of a surrogate pair, which Java would turn into a question mark. */
  private static byte[] utf8(String text) throws HttpFailure {
    for (int at = 0; at < text.length(); at++) {
      if (Character.isSurrogate(text.charAt(at))
          && !Character.isSupplementaryCodePoint(text.codePointAt(at++))) {
        throw new HttpFailure(400, "invalid JSON body: a text has half of a surrogate pair");
      }
    }
    return text.getBytes(UTF_8);
  }
}

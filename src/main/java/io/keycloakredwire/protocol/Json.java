package io.keycloakredwire.protocol;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.StreamReadConstraints;
import com.fasterxml.jackson.databind.DeserializationFeature;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.json.JsonMapper;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Strict JSON objects: at most 16 levels, no duplicate keys, no trailing text, no coercion. */
@Internal
public final class Json {
  private static final int MAX_DEPTH = 16;
  private static final ObjectMapper MAPPER =
      JsonMapper.builder(
              JsonFactory.builder()
                  .streamReadConstraints(
                      StreamReadConstraints.builder().maxNestingDepth(MAX_DEPTH).build())
                  .build())
          .enable(DeserializationFeature.FAIL_ON_READING_DUP_TREE_KEY)
          .enable(DeserializationFeature.FAIL_ON_TRAILING_TOKENS)
          .build();

  private Json() {}

  /** Makes sense of some JSON. */
  public interface Reader<T> {
    T read(JsonNode json) throws MalformedException;
  }

  public static ObjectNode object() {
    return MAPPER.createObjectNode();
  }

  public static ArrayNode array(Collection<String> items) {
    ArrayNode array = MAPPER.createArrayNode();
    items.forEach(array::add);
    return array;
  }

  public static ObjectNode parse(byte[] utf8) throws MalformedException {
    return parse(Text.utf8(utf8));
  }

  public static ObjectNode parse(String text) throws MalformedException {
    try {
      if (MAPPER.readTree(text) instanceof ObjectNode object) {
        return object;
      }
    } catch (JsonProcessingException e) {
      // Jackson's message quotes the input, which may hold a credential.
      throw new MalformedException("the text is not valid JSON of at most 16 levels");
    }
    throw new MalformedException("expected a JSON object");
  }

  public static byte[] bytes(JsonNode node) {
    try {
      return MAPPER.writeValueAsBytes(node);
    } catch (JsonProcessingException e) {
      throw new IllegalStateException(e);
    }
  }

  public static String text(JsonNode object, String key) throws MalformedException {
    JsonNode value = object.path(key);
    if (!value.isTextual()) {
      throw new MalformedException("'" + key + "' must be a string");
    }
    return value.textValue();
  }

  public static @Nullable String optionalText(JsonNode object, String key)
      throws MalformedException {
    return object.hasNonNull(key) ? text(object, key) : null;
  }

  public static List<String> texts(JsonNode object, String key) throws MalformedException {
    List<String> texts = new ArrayList<>();
    for (JsonNode item : items(object, key)) {
      if (!item.isTextual()) {
        throw new MalformedException("'" + key + "' must hold only strings");
      }
      texts.add(item.textValue());
    }
    return texts;
  }

  static ArrayNode items(JsonNode object, String key) throws MalformedException {
    if (object.get(key) instanceof ArrayNode array) {
      return array;
    }
    throw new MalformedException("'" + key + "' must be an array");
  }

  /** An empty object for text that is none. */
  public static ObjectNode parseOrEmpty(@Nullable String text) {
    try {
      return text == null ? object() : parse(text);
    } catch (MalformedException e) {
      return object();
    }
  }
}

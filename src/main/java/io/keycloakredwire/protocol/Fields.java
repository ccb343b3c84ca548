package io.keycloakredwire.protocol;

import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A list of strings as one string: each is its length, a colon and itself; null is a dash. */
@Internal
public final class Fields {
  private Fields() {}

  public static String join(List<@Nullable String> fields) {
    StringBuilder text = new StringBuilder();
    for (String field : fields) {
      if (field == null) {
        text.append('-');
      } else {
        text.append(field.length()).append(':').append(field);
      }
    }
    return text.toString();
  }

  public static List<@Nullable String> split(String text) throws MalformedException {
    List<@Nullable String> fields = new ArrayList<>();
    int at = 0;
    while (at < text.length()) {
      if (text.charAt(at) == '-') {
        fields.add(null);
        at++;
        continue;
      }
      try {
        int colon = text.indexOf(':', at);
        at = colon + 1 + Integer.parseUnsignedInt(text, at, colon, 10);
        fields.add(text.substring(colon + 1, at));
      } catch (NumberFormatException | IndexOutOfBoundsException e) {
        throw new MalformedException("a field has no valid length");
      }
    }
    return fields;
  }
}

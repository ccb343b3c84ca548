package io.keycloakredwire.keycloak.review;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;

/** One page of a list that is known whole, for the macro {@code pager}. */
final class ListPage {
  private ListPage() {}

  static <T> Map<String, Object> of(
      List<T> all, int wantedFirst, int size, Function<T, Map<String, Object>> row) {
    // A page that has emptied since its link was made gives way to the last one.
    int first = Math.min(wantedFirst, Math.max(0, all.size() - 1) / size * size);
    int last = Math.min(first + size, all.size());
    Map<String, Object> model =
        new HashMap<>(Map.of("first", first, "last", last, "total", all.size()));
    model.put("rows", all.subList(first, last).stream().map(row).toList());
    if (first > 0) {
      model.put("previous", Math.max(0, first - size));
    }
    if (last < all.size()) {
      model.put("next", last);
    }
    return model;
  }
}

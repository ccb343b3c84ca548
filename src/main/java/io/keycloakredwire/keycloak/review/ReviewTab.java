package io.keycloakredwire.keycloak.review;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.keycloak.models.UserModel;

/** The access review: a page of users, or with {@code user} all about one of them. */
final class ReviewTab implements AdminTab {
  private static final int PAGE = 25;

  /** How many users one page looks at in search of those that it shows. */
  private static final int MAX_LOOKED_AT = 1000;

  @Override
  public String name() {
    return "review";
  }

  static ReviewFilter filter(AdminRequest request) {
    return new ReviewFilter(request.query("search"), request.query("access").equals("true"));
  }

  @Override
  public Optional<Map<String, Object>> model(AdminRequest request) {
    AccessReview review = new AccessReview(request.context(), request.permissions());
    return request.query("user").isEmpty()
        ? Optional.of(page(review, filter(request), request.first()))
        : new UserReport(request, review).of(request.query("user"));
  }

  private static Map<String, Object> page(AccessReview review, ReviewFilter filter, int first) {
    List<Map<String, Object>> rows = new ArrayList<>();
    Map<String, Object> model = new HashMap<>(Map.of("rows", rows, "first", first));
    if (first == 0) {
      review.anonymous(filter).ifPresent(row -> rows.add(row.toModel()));
    }
    int batch = filter.onlyWithAccess() ? 4 * PAGE : PAGE + 1;
    int at = first;
    int shown = 0;
    for (int from = first; !model.containsKey("next"); from += batch) {
      List<UserModel> users = review.users(filter, from, batch);
      if (users.isEmpty()) {
        break;
      }
      at = from;
      for (UserModel user : users) {
        if (shown == PAGE || at - first >= MAX_LOOKED_AT) {
          model.put("next", at);
          break;
        }
        List<ReviewRow> own = review.rows(user, filter.onlyWithAccess());
        own.forEach(row -> rows.add(row.toModel()));
        shown += own.isEmpty() ? 0 : 1;
        at++;
      }
    }
    model.put("last", at);
    if (first > 0 && !filter.onlyWithAccess()) {
      model.put("previous", Math.max(0, first - PAGE));
    }
    return model;
  }
}

package io.keycloakredwire.engine;

import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** What the {@link GrantCheckQueue} knows of one grant. Only it may touch the fields. */
final class TrackedGrant {
  final Grant grant;

  /** Null until the realm has said what would end the grant. */
  CohortIndex.@Nullable Cohort cohort;

  List<String> keys = List.of();

  /** When time alone could end it. */
  @Nullable Long due;

  /** Its user is in a directory, which announces nothing and may be slow. */
  boolean silent;

  /** Rises when something makes an answer that is under way out of date. */
  int version;

  TrackedGrant(Grant grant) {
    this.grant = grant;
  }

  boolean isTouchedBy(Set<String> notices) {
    return !notices.isEmpty() && keys.stream().anyMatch(notices::contains);
  }
}

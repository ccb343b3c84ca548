package io.keycloakredwire.keycloak.review;

import java.util.Map;
import java.util.Optional;

/**
 * One tab of {@link AdminPage}. Its template is {@code redwire-admin-NAME.ftl}, and its title is
 * the message {@code redwire-tab-NAME}.
 */
interface AdminTab {
  String name();

  default boolean isOpenTo(AdminRequest request) {
    return request.permissions().users().canQuery();
  }

  /** What its template finds as {@code redwire.tab}. Empty if the query names nothing to show. */
  Optional<Map<String, Object>> model(AdminRequest request);
}

package io.keycloakredwire.keycloak.internals;

import com.fasterxml.jackson.databind.JsonNode;
import io.keycloakredwire.protocol.Json;
import java.time.Duration;
import java.util.List;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.keycloak.common.util.Time;
import org.keycloak.models.KeycloakSession;
import org.keycloak.models.RealmModel;
import org.keycloak.models.UserModel;

/** Finds the users who have leases or requests. Keycloak's model cannot search credentials. */
public final class CredentialSearch {
  /** How many of the realm's records of one type are looked at, from the newest. */
  private static final int MAX_RECORDS = 20_000;

  private static final String WHERE =
      " and c.type = :type and c.createdDate > :since order by c.createdDate desc";
  private static final List<String> QUERIES =
      List.of(
          "select c.user.id, c.credentialData from CredentialEntity c where c.user.realmId = :realm"
              + WHERE,
          "select c.userId, c.credentialData from FederatedUserCredentialEntity c where c.realmId = :realm"
              + WHERE);

  private CredentialSearch() {}

  /**
   * Those with a record of this type, no older than this, whose data is wanted. The data's
   * signature is not checked here, so read each user's records again.
   */
  public static Stream<UserModel> owners(
      KeycloakSession session,
      RealmModel realm,
      String type,
      Duration age,
      Predicate<JsonNode> wanted) {
    return QUERIES.stream()
        .flatMap(
            query ->
                HibernateAccess.of(session)
                    .createQuery(query, Object[].class)
                    .setParameter("realm", realm.getId())
                    .setParameter("type", type)
                    .setParameter("since", Time.currentTimeMillis() - age.toMillis())
                    .setMaxResults(MAX_RECORDS)
                    .getResultList()
                    .stream())
        .filter(row -> wanted.test(Json.parseOrEmpty(String.valueOf(row[1]))))
        .map(row -> (String) row[0])
        .distinct()
        .flatMap(id -> Stream.ofNullable(session.users().getUserById(realm, id)));
  }
}

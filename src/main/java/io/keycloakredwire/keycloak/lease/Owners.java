package io.keycloakredwire.keycloak.lease;

import com.fasterxml.jackson.databind.JsonNode;
import io.keycloakredwire.keycloak.access.RealmContext;
import io.keycloakredwire.keycloak.internals.Database;
import io.keycloakredwire.protocol.Json;
import io.keycloakredwire.protocol.MalformedException;
import jakarta.persistence.EntityManager;
import java.time.Duration;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.keycloak.models.UserModel;

/** Finds the users who have leases or requests. Keycloak's model cannot search credentials. */
final class Owners {
  /** How many of the realm's records of one type are looked at, from the newest. */
  static final int MAX_RECORDS = 20_000;

  private static final String WHERE =
      " and c.type = :type and c.createdDate > :since order by c.createdDate desc";
  private static final List<String> QUERIES =
      List.of(
          "select c.user.id, c.credentialData from CredentialEntity c where c.user.realmId = :realm"
              + WHERE,
          "select c.userId, c.credentialData from FederatedUserCredentialEntity c where c.realmId = :realm"
              + WHERE);

  private Owners() {}

  /**
   * Those with a record of this type, no older than this, whose data is wanted. The data's
   * signature is not checked here, so read each user's records again.
   */
  static Stream<UserModel> of(
      RealmContext context, String type, Duration age, Predicate<JsonNode> wanted) {
    EntityManager database = Database.of(context.session());
    Set<String> ids = new LinkedHashSet<>();
    for (String query : QUERIES) {
      for (Object[] row :
          database
              .createQuery(query, Object[].class)
              .setParameter("realm", context.realm().getId())
              .setParameter("type", type)
              .setParameter("since", Leases.now().minus(age).toEpochMilli())
              .setMaxResults(MAX_RECORDS)
              .getResultList()) {
        if (wanted.test(parse(String.valueOf(row[1])))) {
          ids.add((String) row[0]);
        }
      }
    }
    return ids.stream()
        .flatMap(
            id -> Stream.ofNullable(context.session().users().getUserById(context.realm(), id)));
  }

  private static JsonNode parse(String data) {
    try {
      return Json.parse(data);
    } catch (MalformedException e) {
      return Json.object();
    }
  }
}

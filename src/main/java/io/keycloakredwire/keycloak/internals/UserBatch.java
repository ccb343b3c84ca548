package io.keycloakredwire.keycloak.internals;

import jakarta.persistence.FlushModeType;
import jakarta.persistence.TypedQuery;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.keycloak.credential.CredentialModel;
import org.keycloak.models.GroupModel;
import org.keycloak.models.KeycloakSession;
import org.keycloak.models.RealmModel;
import org.keycloak.models.RoleModel;
import org.keycloak.models.UserModel;
import org.keycloak.models.utils.UserModelDelegate;

/**
 * Reads many users with one query for each table. Keycloak's model takes several for each user, and
 * puts them all into its cache, where they push out the users who are signing in.
 *
 * <p>Users of a directory and members of an organization come from Keycloak's model all the same,
 * since it has rules of its own for them. An instance serves one request.
 */
public final class UserBatch {
  private static final String OF_USERS = " x where x.user.id in :ids";

  private final KeycloakSession session;
  private final RealmModel realm;
  private final Set<String> ids;
  private final Map<List<String>, Map<String, List<Object[]>>> tables = new HashMap<>();

  public UserBatch(KeycloakSession session, RealmModel realm, Set<String> ids) {
    this.session = session;
    this.realm = realm;
    this.ids = ids;
  }

  public @Nullable UserModel find(String id) {
    List<Object[]> own =
        ids.contains(id)
            ? rows(
                id,
                "select x.id, x.realmId, x.username, x.enabled, x.emailVerified,"
                    + " x.serviceAccountClientLink, x.notBefore from UserEntity x"
                    + " where x.id in :ids and x.federationLink is null")
            : List.of();
    if (!own.isEmpty() && realm.getId().equals(own.get(0)[1])) {
      List<GroupModel> groups =
          texts(id, "select x.user.id, x.groupId from UserGroupMembershipEntity" + OF_USERS)
              .map(realm::getGroupById)
              .toList();
      if (groups.stream()
          .allMatch(group -> group != null && group.getType() == GroupModel.Type.REALM)) {
        return new User(id, own.get(0), groups);
      }
    }
    return session.users().getUserById(realm, id);
  }

  private Stream<String> texts(String id, String query) {
    return rows(id, query).stream().map(row -> (String) row[1]);
  }

  /** The query runs once, for all users. Its first column is a user's id. */
  private List<Object[]> rows(String id, String query, String... arguments) {
    List<String> key = Stream.concat(Stream.of(query), Stream.of(arguments)).toList();
    return tables
        .computeIfAbsent(key, unread -> read(query, arguments))
        .getOrDefault(id, List.of());
  }

  private Map<String, List<Object[]>> read(String text, String... arguments) {
    TypedQuery<Object[]> query =
        HibernateAccess.of(session)
            .createQuery(text, Object[].class)
            .setFlushMode(FlushModeType.COMMIT)
            .setParameter("ids", ids);
    Stream.of(arguments).forEach(name -> query.setParameter("name", name));
    return query.getResultList().stream().collect(Collectors.groupingBy(row -> (String) row[0]));
  }

  /** Has only what a check of a grant reads. Any other method fails, and so does that check. */
  public final class User extends UserModelDelegate {
    private final String id;
    private final Object[] row;
    private final List<GroupModel> groups;

    private User(String id, Object[] row, List<GroupModel> groups) {
      super(null);
      this.id = id;
      this.row = row;
      this.groups = groups;
    }

    public int notBefore() {
      return row[6] == null ? 0 : (Integer) row[6];
    }

    public Stream<CredentialModel> credentials() {
      return rows(
              id,
              "select x.user.id, x.id, x.type, x.createdDate, x.credentialData, x.secretData"
                  + " from CredentialEntity"
                  + OF_USERS
                  + " order by x.priority")
          .stream()
          .map(
              stored -> {
                CredentialModel credential = new CredentialModel();
                credential.setId((String) stored[1]);
                credential.setType((String) stored[2]);
                credential.setCreatedDate((Long) stored[3]);
                credential.setCredentialData((String) stored[4]);
                credential.setSecretData((String) stored[5]);
                return credential;
              });
    }

    @Override
    public String getId() {
      return id;
    }

    @Override
    public String getUsername() {
      return (String) row[2];
    }

    @Override
    public boolean isEnabled() {
      return (Boolean) row[3];
    }

    @Override
    public boolean isEmailVerified() {
      return (Boolean) row[4];
    }

    @Override
    public String getServiceAccountClientLink() {
      return (String) row[5];
    }

    @Override
    public boolean isFederated() {
      return false;
    }

    @Override
    public Stream<GroupModel> getGroupsStream() {
      return groups.stream();
    }

    @Override
    public Stream<RoleModel> getRoleMappingsStream() {
      return texts(id, "select x.user.id, x.roleId from UserRoleMappingEntity" + OF_USERS)
          .map(realm::getRoleById)
          .filter(Objects::nonNull);
    }

    @Override
    public Stream<String> getRequiredActionsStream() {
      return texts(id, "select x.user.id, x.action from UserRequiredActionEntity" + OF_USERS);
    }

    /** Some databases ignore case, so the name is compared again. */
    @Override
    public Stream<String> getAttributeStream(String name) {
      return rows(
              id,
              "select x.user.id, x.name, x.value, x.longValue from UserAttributeEntity"
                  + OF_USERS
                  + " and x.name = :name",
              name)
          .stream()
          .filter(attribute -> name.equals(attribute[1]))
          .map(attribute -> (String) (attribute[2] == null ? attribute[3] : attribute[2]))
          .filter(Objects::nonNull);
    }

    @Override
    public @Nullable String getFirstAttribute(String name) {
      return getAttributeStream(name).findFirst().orElse(null);
    }
  }
}

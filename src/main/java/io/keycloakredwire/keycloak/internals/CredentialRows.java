package io.keycloakredwire.keycloak.internals;

import static java.util.Objects.requireNonNull;

import jakarta.persistence.EntityManager;
import jakarta.persistence.LockModeType;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import org.hibernate.event.spi.EventType;
import org.hibernate.event.spi.PostDeleteEvent;
import org.hibernate.event.spi.PostDeleteEventListener;
import org.hibernate.event.spi.PreUpdateEvent;
import org.hibernate.event.spi.PreUpdateEventListener;
import org.hibernate.persister.entity.EntityPersister;
import org.jspecify.annotations.Nullable;
import org.keycloak.credential.CredentialModel;
import org.keycloak.models.KeycloakSession;
import org.keycloak.models.ModelValidationException;
import org.keycloak.models.UserModel;
import org.keycloak.models.jpa.entities.CredentialEntity;
import org.keycloak.storage.UserStorageUtil;
import org.keycloak.storage.jpa.entity.FederatedUserCredentialEntity;
import org.keycloak.utils.KeycloakSessionUtil;

/**
 * Watches the rows of some credential types. Keycloak's own routes delete and relabel any
 * credential without asking its provider, so only Hibernate sees that happen.
 */
public record CredentialRows(Set<String> types)
    implements PostDeleteEventListener, PreUpdateEventListener {
  private static final String DELETED = "redwire.deleted-credential";

  /** From now on nobody can relabel a credential of these types, and its deletion is noted. */
  public static void watch(KeycloakSession session, Set<String> types) {
    CredentialRows rows = new CredentialRows(types);
    // A release that lacks one of the classes fails here, and not in someone's transaction.
    rows.watched(rows);
    HibernateAccess.listeners(session).appendListeners(EventType.POST_DELETE, rows);
    HibernateAccess.listeners(session).appendListeners(EventType.PRE_UPDATE, rows);
  }

  /** The last of those credentials that this request has deleted. */
  public static Optional<CredentialModel> deleted(KeycloakSession session) {
    HibernateAccess.flush(session);
    return Optional.ofNullable(session.getAttribute(DELETED, CredentialModel.class));
  }

  /**
   * Changes a credential's data under the lock of its row alone. Keycloak's own update writes back
   * the secret that its caller once read, and so could restore an old password.
   */
  public static void editData(
      KeycloakSession session, UserModel user, String id, Function<CredentialModel, String> edit) {
    EntityManager database = HibernateAccess.of(session);
    // Or the lock would leave the row as it was read before.
    database.clear();
    CredentialEntity own =
        database.find(CredentialEntity.class, id, LockModeType.PESSIMISTIC_WRITE);
    FederatedUserCredentialEntity federated =
        own != null
            ? null
            : database.find(
                FederatedUserCredentialEntity.class, id, LockModeType.PESSIMISTIC_WRITE);
    model(own != null ? own : federated)
        .map(edit)
        .ifPresent(
            own != null
                ? own::setCredentialData
                : data -> requireNonNull(federated).setCredentialData(data));
    Optional.ofNullable(UserStorageUtil.userCache(session))
        .ifPresent(cache -> cache.evict(session.getContext().getRealm(), user));
  }

  @Override
  public void onPostDelete(PostDeleteEvent event) {
    KeycloakSession session = KeycloakSessionUtil.getKeycloakSession();
    if (session != null) {
      watched(event.getEntity()).ifPresent(credential -> session.setAttribute(DELETED, credential));
    }
  }

  /** Our own updates change the signed data too, so one that leaves the data alone is not ours. */
  @Override
  public boolean onPreUpdate(PreUpdateEvent event) {
    if (event.getOldState() != null
        && watched(event.getEntity()).isPresent()
        && differs(event, "userLabel")
        && !differs(event, "credentialData")) {
      throw new ModelValidationException(
          "The label of a database lease or request cannot be changed.");
    }
    return false;
  }

  @Override
  public boolean requiresPostCommitHandling(EntityPersister persister) {
    return false;
  }

  private static boolean differs(PreUpdateEvent event, String property) {
    int at = List.of(event.getPersister().getPropertyNames()).indexOf(property);
    return !Objects.equals(event.getOldState()[at], event.getState()[at]);
  }

  private Optional<CredentialModel> watched(Object entity) {
    return model(entity).filter(credential -> types.contains(String.valueOf(credential.getType())));
  }

  private static Optional<CredentialModel> model(@Nullable Object entity) {
    if (entity instanceof CredentialEntity row) {
      return model(row.getId(), row.getType(), row.getCredentialData(), row.getSecretData());
    }
    return entity instanceof FederatedUserCredentialEntity row
        ? model(row.getId(), row.getType(), row.getCredentialData(), row.getSecretData())
        : Optional.empty();
  }

  private static Optional<CredentialModel> model(
      String id, String type, String data, String secret) {
    CredentialModel credential = new CredentialModel();
    credential.setId(id);
    credential.setType(type);
    credential.setCredentialData(data);
    credential.setSecretData(secret);
    return Optional.of(credential);
  }
}

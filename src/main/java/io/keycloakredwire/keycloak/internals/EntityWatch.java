package io.keycloakredwire.keycloak.internals;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import java.time.Duration;
import java.util.Optional;
import java.util.function.Supplier;
import java.util.regex.Pattern;
import org.hibernate.event.service.spi.EventListenerRegistry;
import org.hibernate.event.spi.EventType;
import org.hibernate.event.spi.PostCollectionUpdateEvent;
import org.hibernate.event.spi.PostCollectionUpdateEventListener;
import org.hibernate.event.spi.PostDeleteEvent;
import org.hibernate.event.spi.PostDeleteEventListener;
import org.hibernate.event.spi.PostInsertEvent;
import org.hibernate.event.spi.PostInsertEventListener;
import org.hibernate.event.spi.PostUpdateEvent;
import org.hibernate.event.spi.PostUpdateEventListener;
import org.hibernate.persister.entity.EntityPersister;
import org.jboss.logging.Logger;
import org.jspecify.annotations.Nullable;
import org.keycloak.models.KeycloakSession;
import org.keycloak.models.jpa.entities.ClientEntity;
import org.keycloak.models.jpa.entities.CredentialEntity;
import org.keycloak.models.jpa.entities.GroupEntity;
import org.keycloak.models.jpa.entities.RoleEntity;
import org.keycloak.models.jpa.entities.UserAttributeEntity;
import org.keycloak.models.jpa.entities.UserEntity;
import org.keycloak.models.jpa.entities.UserGroupMembershipEntity;
import org.keycloak.models.jpa.entities.UserRequiredActionEntity;
import org.keycloak.models.jpa.entities.UserRoleMappingEntity;
import org.keycloak.models.jpa.session.PersistentClientSessionEntity;
import org.keycloak.models.jpa.session.PersistentUserSessionEntity;
import org.keycloak.storage.jpa.entity.FederatedUserAttributeEntity;
import org.keycloak.storage.jpa.entity.FederatedUserCredentialEntity;
import org.keycloak.storage.jpa.entity.FederatedUserGroupMembershipEntity;
import org.keycloak.storage.jpa.entity.FederatedUserRequiredActionEntity;
import org.keycloak.storage.jpa.entity.FederatedUserRoleMappingEntity;
import org.keycloak.utils.KeycloakSessionUtil;

/**
 * Notices each write to a user's rows, and each end of a login, whichever code made it. Keycloak's
 * own invalidations would not do: under {@code stateless} it caches no user and sends none.
 */
public final class EntityWatch
    implements PostInsertEventListener,
        PostUpdateEventListener,
        PostDeleteEventListener,
        PostCollectionUpdateEventListener {
  private static final Logger LOG = Logger.getLogger(EntityWatch.class);

  private static final Pattern SIGNED_OUT = Pattern.compile("\"state\" *: *\"LOGG(ING|ED)_OUT");

  /** The ids of the groups, roles and clients that were deleted here a moment ago. */
  private final Cache<String, Boolean> deleted =
      Caffeine.newBuilder().maximumSize(100_000).expireAfterWrite(Duration.ofMinutes(10)).build();

  private record Shared(String realmId, String id) {}

  private final Listener listener;

  /** Hears of changes, on the thread that writes them. */
  public interface Listener {
    /** Nothing is looked at while this is false. */
    boolean isListening();

    /** The id is that of a user or a login. */
    void touched(@Nullable KeycloakSession session, String id);

    /** Any user of the realm may have lost something. */
    void overwritten(@Nullable KeycloakSession session, String realmId);
  }

  private EntityWatch(Listener listener) {
    this.listener = listener;
  }

  public static void install(KeycloakSession session, Listener listener) {
    EventListenerRegistry registry = HibernateAccess.listeners(session);
    EntityWatch watch = new EntityWatch(listener);
    // A release that lacks one of the classes fails here, and not in someone's transaction.
    ownerOf(watch);
    loginOf(watch);
    sharedOf(watch);
    registry.appendListeners(EventType.POST_INSERT, watch);
    registry.appendListeners(EventType.POST_UPDATE, watch);
    registry.appendListeners(EventType.POST_DELETE, watch);
    registry.appendListeners(EventType.POST_COLLECTION_UPDATE, watch);
  }

  /**
   * A partial import deletes a thing, with its members and holders by bulk queries that Hibernate
   * does not announce, and makes it again under the same id. Only a check of every grant shows who
   * lost it.
   */
  @Override
  public void onPostInsert(PostInsertEvent event) {
    note(() -> ownerOf(event.getEntity()));
    guarded(
        () ->
            sharedOf(event.getEntity())
                .filter(thing -> deleted.getIfPresent(thing.id) != null)
                .ifPresent(
                    thing ->
                        listener.overwritten(
                            KeycloakSessionUtil.getKeycloakSession(), thing.realmId)));
  }

  @Override
  public void onPostUpdate(PostUpdateEvent event) {
    note(() -> ownerOf(event.getEntity()));
    // A sign-out that waits for an identity provider or a client only marks the row.
    note(
        () ->
            event.getEntity() instanceof PersistentUserSessionEntity login
                    && SIGNED_OUT.matcher(String.valueOf(login.getData())).find()
                ? login.getUserSessionId()
                : null);
  }

  @Override
  public void onPostDelete(PostDeleteEvent event) {
    note(() -> ownerOf(event.getEntity()));
    note(() -> loginOf(event.getEntity()));
    guarded(() -> sharedOf(event.getEntity()).ifPresent(thing -> deleted.put(thing.id, true)));
  }

  /** Keycloak deletes attributes by a query, which shows only as a change of the user's list. */
  @Override
  public void onPostUpdateCollection(PostCollectionUpdateEvent event) {
    note(() -> ownerOf(event.getAffectedOwnerOrNull()));
  }

  @Override
  public boolean requiresPostCommitHandling(EntityPersister persister) {
    return false;
  }

  private void note(Supplier<@Nullable String> id) {
    guarded(
        () ->
            Optional.ofNullable(id.get())
                .ifPresent(
                    found -> listener.touched(KeycloakSessionUtil.getKeycloakSession(), found)));
  }

  /** Nothing here may fail a write. The slow round finds what this misses. */
  private void guarded(Runnable work) {
    try {
      if (listener.isListening()) {
        work.run();
      }
    } catch (RuntimeException | LinkageError e) {
      LOG.warnf("A change was not announced to the gateways: %s", e.getClass());
    }
  }

  private static @Nullable String ownerOf(@Nullable Object entity) {
    if (entity instanceof UserEntity user) {
      return user.getId();
    } else if (entity instanceof UserRoleMappingEntity row) {
      return ownerOf(row.getUser());
    } else if (entity instanceof UserGroupMembershipEntity row) {
      return ownerOf(row.getUser());
    } else if (entity instanceof UserAttributeEntity row) {
      return ownerOf(row.getUser());
    } else if (entity instanceof UserRequiredActionEntity row) {
      return ownerOf(row.getUser());
    } else if (entity instanceof CredentialEntity row) {
      return ownerOf(row.getUser());
    }
    return federatedOwnerOf(entity);
  }

  /** What Keycloak keeps for users that it does not import. */
  private static @Nullable String federatedOwnerOf(@Nullable Object entity) {
    if (entity instanceof FederatedUserRoleMappingEntity row) {
      return row.getUserId();
    } else if (entity instanceof FederatedUserGroupMembershipEntity row) {
      return row.getUserId();
    } else if (entity instanceof FederatedUserAttributeEntity row) {
      return row.getUserId();
    } else if (entity instanceof FederatedUserRequiredActionEntity row) {
      return row.getUserId();
    }
    return entity instanceof FederatedUserCredentialEntity row ? row.getUserId() : null;
  }

  private static Optional<Shared> sharedOf(Object entity) {
    if (entity instanceof GroupEntity group) {
      return Optional.of(new Shared(group.getRealm(), group.getId()));
    } else if (entity instanceof RoleEntity role) {
      return Optional.of(new Shared(role.getRealmId(), role.getId()));
    }
    return entity instanceof ClientEntity client
        ? Optional.of(new Shared(client.getRealmId(), client.getId()))
        : Optional.empty();
  }

  private static @Nullable String loginOf(Object entity) {
    if (entity instanceof PersistentUserSessionEntity login) {
      return login.getUserSessionId();
    }
    return entity instanceof PersistentClientSessionEntity part ? part.getUserSessionId() : null;
  }
}

package io.keycloakredwire.keycloak.changes;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.concurrent.TimeUnit.MILLISECONDS;

import io.keycloakredwire.keycloak.access.RealmContext;
import io.keycloakredwire.keycloak.internals.ClusterMessages;
import io.keycloakredwire.keycloak.internals.EntityWatch;
import io.keycloakredwire.keycloak.internals.HibernateAccess;
import io.keycloakredwire.keycloak.settings.RealmKey;
import io.keycloakredwire.keycloak.settings.Setting;
import io.keycloakredwire.protocol.Changes;
import io.keycloakredwire.protocol.Sha256;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;
import org.jboss.logging.Logger;
import org.jspecify.annotations.Nullable;
import org.keycloak.models.KeycloakSession;
import org.keycloak.models.KeycloakSessionFactory;
import org.keycloak.models.utils.KeycloakModelUtils;
import org.keycloak.provider.Provider;

/**
 * Tells gateways which users, logins and tokens were touched. A notice is a hash of an id, and says
 * nothing of what changed: the grant check finds that out.
 */
public final class Notices {
  private static final Logger LOG = Logger.getLogger(Notices.class);
  private static final String TOPIC = "redwire-changes";
  private static final long TICK_MILLIS = 100;
  private static final NoticeSender NOTICES = new NoticeSender(System::nanoTime);
  private static final AtomicLong UNCACHED = new AtomicLong();
  private static final ScheduledExecutorService SENDER =
      Executors.newSingleThreadScheduledExecutor(
          work -> {
            Thread thread = new Thread(work, "redwire-changes");
            thread.setDaemon(true);
            return thread;
          });
  private static final AtomicBoolean TICKING = new AtomicBoolean();

  /** Null until this node hears of every write. */
  private static volatile @Nullable KeycloakSessionFactory sessions;

  private Notices() {}

  /** Empty where this node cannot watch its storage. Gateways then check every grant each time. */
  public static Optional<Changes> since(RealmContext context, RealmKey key, String cursor) {
    if (sessions == null) {
      return Optional.empty();
    }
    ChangeLog.News news =
        NOTICES.poll(
            cursor,
            ClusterMessages.realmCacheRevision(context.session())
                .orElseGet(UNCACHED::incrementAndGet));
    tickWhileAwake();
    String realmId = context.realm().getId();
    boolean all = news.incomplete() || news.keys().contains(hash(everything(realmId)));
    return Optional.of(
        new Changes(
            news.cursor(),
            all,
            all || news.revised() || news.keys().contains(hash(shared(realmId))),
            news.keys().stream().distinct().map(each -> blind(key, each)).toList(),
            context.settings().flag(Setting.SCRAM_REMEMBER)));
  }

  /** How a gateway of this realm sees a notice of this id. */
  public static String keyOf(RealmKey key, String id) {
    return blind(key, hash(id));
  }

  /** Does all the work of a session whose writes can end no grant. They are not announced. */
  public static void unannounced(KeycloakSession session, Runnable work) {
    session.setAttribute(TOPIC, new Touched(new HashSet<>()));
    work.run();
    // Keycloak 26.4 commits a job only after its session has ceased to be the thread's.
    HibernateAccess.flush(session);
  }

  static void start(KeycloakSessionFactory factory) {
    try {
      KeycloakModelUtils.runJobInTransaction(
          factory,
          session -> {
            EntityWatch.install(session, new RowListener());
            ClusterMessages.listen(session, TOPIC, Notices::hear);
          });
      sessions = factory;
      SENDER.execute(() -> send(new NoticeBatch("", 0, false, List.of())));
    } catch (RuntimeException | LinkageError e) {
      LOG.warnf(
          "RedWire cannot watch for changes here, so gateways will check every grant each time: %s",
          e);
    }
  }

  static void stop() {
    sessions = null;
  }

  static boolean areWanted() {
    return NOTICES.isAwake();
  }

  /** Announces the id once the session has committed, and Keycloak has emptied its caches of it. */
  static void touch(@Nullable KeycloakSession session, @Nullable String id) {
    if (id == null) {
      return;
    }
    if (session == null || session.isClosed()) {
      NOTICES.announceUncommitted(hash(id));
      return;
    }
    Touched touched = session.getAttribute(TOPIC, Touched.class);
    if (touched == null) {
      touched = new Touched(new HashSet<>());
      session.setAttribute(TOPIC, touched);
      session.enlistForClose(touched);
    }
    touched.keys.add(hash(id));
  }

  /** The id whose notice has every grant of a realm checked. */
  static String everything(String realmId) {
    return "everything " + realmId;
  }

  /** The id whose notice has the facts of a realm looked at. */
  static String shared(String realmId) {
    return "shared " + realmId;
  }

  private record Touched(Set<Long> keys) implements Provider {
    @Override
    public void close() {
      NOTICES.announce(keys);
    }
  }

  private static void hear(String text) {
    NoticeBatch.parse(text).ifPresent(NOTICES::hear);
    tickWhileAwake();
  }

  private static final class RowListener implements EntityWatch.Listener {
    @Override
    public boolean isListening() {
      return areWanted();
    }

    @Override
    public void touched(@Nullable KeycloakSession session, String id) {
      touch(session, id);
    }

    @Override
    public void overwritten(@Nullable KeycloakSession session, String realmId) {
      touch(session, everything(realmId));
    }
  }

  private static void tickWhileAwake() {
    if (NOTICES.isAwake() && TICKING.compareAndSet(false, true)) {
      SENDER.schedule(Notices::tick, TICK_MILLIS, MILLISECONDS);
    }
  }

  private static void tick() {
    try {
      NOTICES.take().ifPresent(Notices::send);
    } finally {
      TICKING.set(false);
      tickWhileAwake();
    }
  }

  private static void send(NoticeBatch batch) {
    KeycloakSessionFactory factory = sessions;
    try {
      if (factory != null) {
        ClusterMessages.send(factory, TOPIC, batch.text());
      }
    } catch (RuntimeException e) {
      LOG.debugf("Notices were not sent, so gateways will check every grant: %s", e.getClass());
    }
  }

  private static long hash(String id) {
    return ByteBuffer.wrap(Sha256.digest(id.getBytes(UTF_8))).getLong();
  }

  /** Notices know no realm. Under a realm's key, those of the others tell its gateways nothing. */
  private static String blind(RealmKey key, long hash) {
    return Sha256.text(Arrays.copyOf(key.derive("notice", Long.toString(hash)), 9));
  }
}

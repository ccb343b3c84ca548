package io.keycloakredwire.keycloak.review;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import io.keycloakredwire.keycloak.access.RealmContext;
import io.keycloakredwire.keycloak.internals.HibernateAccess;
import io.keycloakredwire.protocol.TableRights;
import jakarta.ws.rs.core.Response;
import jakarta.ws.rs.core.StreamingOutput;
import java.io.IOException;
import java.io.OutputStream;
import java.time.LocalDate;
import java.time.ZoneOffset;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import org.keycloak.models.KeycloakSession;
import org.keycloak.models.RealmModel;
import org.keycloak.models.UserModel;
import org.keycloak.models.utils.KeycloakModelUtils;
import org.keycloak.representations.AccessToken;
import org.keycloak.services.resources.admin.AdminAuth;
import org.keycloak.services.resources.admin.fgap.AdminPermissionEvaluator;
import org.keycloak.services.resources.admin.fgap.AdminPermissions;

/**
 * The access review as CSV. It is sent while it is worked out, with a transaction for each batch of
 * users, so that neither memory nor Keycloak's transaction timeout limits the size of the realm.
 */
public record ReviewExport(
    KeycloakSession request,
    String realmId,
    String adminRealmId,
    String adminId,
    String clientId,
    AccessToken token,
    ReviewFilter filter)
    implements StreamingOutput {
  private static final int BATCH = 250;

  /** Batches overlap, so that nobody is missed or repeated when users come and go meanwhile. */
  private static final int OVERLAP = 25;

  private static final List<String> COLUMNS =
      List.of(
          ("username,user_id,can_connect,reason,role,tenant,groups,"
                  + "select,insert,update,delete,credentials,last_used,open_connections,leases,conditional_roles")
              .split(","));

  private record Batch(Set<String> userIds, String text) {}

  public static Response answer(RealmContext context, AdminAuth admin, ReviewFilter filter) {
    String name = context.realm().getName().replaceAll("[^A-Za-z0-9_-]", "_");
    ReviewExport export =
        new ReviewExport(
            context.session(),
            context.realm().getId(),
            admin.getRealm().getId(),
            admin.getUser().getId(),
            admin.getClient().getId(),
            admin.getToken(),
            filter);
    return Response.ok(export, "text/csv; charset=utf-8")
        .header(
            "Content-Disposition",
            "attachment; filename=\"database-access-%s-%s.csv\""
                .formatted(name, LocalDate.now(ZoneOffset.UTC)))
        .header("Cache-Control", "no-store")
        .build();
  }

  @Override
  public void write(OutputStream out) throws IOException {
    // Keycloak would hold the request's transaction and database connection until the last byte.
    if (request.getTransactionManager().isActive()) {
      request.getTransactionManager().commit();
    }
    // Without the byte-order mark, Excel does not read it as UTF-8.
    out.write(("\uFEFF" + Csv.line(COLUMNS)).getBytes(UTF_8));
    Set<String> previous = Set.of();
    for (int first = 0; ; first += BATCH) {
      Batch batch = batch(first, previous);
      out.write(batch.text().getBytes(UTF_8));
      out.flush();
      if (previous.containsAll(batch.userIds())) {
        return;
      }
      previous = batch.userIds();
    }
  }

  private Batch batch(int first, Set<String> previous) {
    return KeycloakModelUtils.runJobInTransactionWithResult(
        request.getKeycloakSessionFactory(),
        session -> {
          AccessReview review = review(session);
          Set<String> ids = new HashSet<>();
          StringBuilder text = new StringBuilder();
          if (first == 0) {
            review.anonymous(filter).ifPresent(row -> text.append(line(row)));
          }
          List<UserModel> users = review.users(filter, first, BATCH + OVERLAP);
          HibernateAccess.stopFlushing(session);
          for (UserModel user : users) {
            if (ids.add(user.getId()) && !previous.contains(user.getId())) {
              review.rows(user, filter.onlyWithAccess()).forEach(row -> text.append(line(row)));
            }
          }
          return new Batch(ids, text.toString());
        });
  }

  private AccessReview review(KeycloakSession session) {
    RealmModel home = session.realms().getRealm(adminRealmId);
    session.getContext().setRealm(home);
    session.getContext().setBearerToken(token);
    AdminAuth admin =
        new AdminAuth(
            home, token, session.users().getUserById(home, adminId), home.getClientById(clientId));
    RealmModel realm = session.realms().getRealm(realmId);
    session.getContext().setRealm(realm);
    AdminPermissionEvaluator permissions = AdminPermissions.evaluator(session, realm, admin);
    permissions.users().requireQuery();
    return new AccessReview(RealmContext.of(session, realm), permissions);
  }

  private static String line(ReviewRow row) {
    List<String> cells = new ArrayList<>();
    cells.add(row.username());
    cells.add(row.userId());
    cells.add(row.obstacle() == null ? "yes" : "no");
    cells.add(row.obstacle() == null ? "" : row.obstacle().description());
    cells.add(row.role());
    cells.add(requireNonNullElse(row.tenant(), ""));
    cells.add(String.join(", ", row.groups()));
    for (String action : TableRights.ACTIONS) {
      cells.add(String.join(", ", row.tables().getOrDefault(action, new TreeSet<>())));
    }
    cells.add(String.join(", ", row.credentials().stream().map(HeldCredential::toText).toList()));
    cells.add(row.lastUsed() == null ? "" : row.lastUsed().toString());
    cells.add(Integer.toString(row.open()));
    cells.add(
        String.join(
            ", ",
            row.dependencies().leases().stream()
                .map(lease -> lease.role() + " until " + lease.ends())
                .toList()));
    cells.add(String.join(", ", row.dependencies().conditional()));
    return Csv.line(cells);
  }
}

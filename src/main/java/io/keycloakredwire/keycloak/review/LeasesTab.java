package io.keycloakredwire.keycloak.review;

import io.keycloakredwire.keycloak.access.RealmContext;
import io.keycloakredwire.keycloak.http.ThemedPage;
import io.keycloakredwire.keycloak.lease.HeldLease;
import io.keycloakredwire.keycloak.lease.LeaseResource;
import io.keycloakredwire.keycloak.lease.LeaseSpec;
import io.keycloakredwire.protocol.Text;
import jakarta.ws.rs.ForbiddenException;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import org.keycloak.models.RoleModel;
import org.keycloak.models.UserModel;

/** Who has a role by lease now, and the form that gives one. */
final class LeasesTab implements AdminTab {
  static final List<String> FIELDS = List.of("username", "role", "tenant", "time", "reason");

  private static final int PAGE = 50;

  @Override
  public String name() {
    return "leases";
  }

  @Override
  public Optional<Map<String, Object>> model(AdminRequest request) {
    String search = request.query("search").toLowerCase(Locale.ROOT);
    List<HeldLease> all =
        HeldLease.all(request.context(), request.permissions()).stream()
            .filter(
                held ->
                    Stream.of(held.user().getUsername(), held.lease().role(), held.lease().reason())
                        .anyMatch(text -> text.toLowerCase(Locale.ROOT).contains(search)))
            .toList();
    Map<String, Object> model = ListPage.of(all, request.first(), PAGE, held -> row(request, held));
    model.put("roles", rolesToGive(request));
    model.put("maxReason", LeaseSpec.MAX_REASON);
    return Optional.of(model);
  }

  /**
   * Does what the form or a button Revoke asks, and names the outcome.
   *
   * @throws LeaseException if the lease is refused
   */
  static String change(AdminRequest request, boolean give, UnaryOperator<String> field) {
    RealmContext context = request.context();
    String name = Text.printable(Text.trimmed(field.apply("username")));
    UserModel user = context.session().users().getUserByUsername(context.realm(), name);
    if (user == null || !request.permissions().users().canView(user)) {
      return "no-such-user";
    }
    LeaseResource leases =
        new LeaseResource(context, request.permissions(), request.events(), user);
    try {
      if (give) {
        leases.grant(LeaseSpec.ofForm(field));
      } else {
        leases.revoke(field.apply("id"));
      }
      return give ? "lease-given" : "lease-ended";
    } catch (ForbiddenException e) {
      return "lease-forbidden";
    }
  }

  private static Map<String, Object> row(AdminRequest request, HeldLease held) {
    Map<String, Object> row = held.lease().toModel(ThemedPage::time);
    row.put("userId", held.user().getId());
    row.put("username", held.user().getUsername());
    row.put("mayRevoke", request.permissions().users().canMapRoles(held.user()));
    return row;
  }

  private static List<String> rolesToGive(AdminRequest request) {
    return request
        .context()
        .roles()
        .filter(
            role -> LeaseSpec.isLeasable(role) && request.permissions().roles().canMapRole(role))
        .map(RoleModel::getName)
        .sorted(
            Comparator.comparing((String role) -> !role.equals("read")).thenComparing(role -> role))
        .toList();
  }
}

package io.keycloakredwire.keycloak.review;

import static java.util.Objects.requireNonNullElse;

import io.keycloakredwire.keycloak.connections.ConnectionBoard;
import io.keycloakredwire.keycloak.connections.KnownGateway;
import io.keycloakredwire.keycloak.http.ThemedPage;
import io.keycloakredwire.protocol.GatewayStatus;
import java.time.Duration;
import java.time.Instant;
import java.util.Map;
import java.util.Optional;
import org.keycloak.services.resources.admin.fgap.AdminPermissionEvaluator;

/** The gateways that report to the realm, with their versions and health. */
public final class GatewaysTab implements AdminTab {
  GatewaysTab() {}

  public static boolean isOpenTo(AdminPermissionEvaluator permissions) {
    return permissions.realm().canViewRealm() || permissions.users().canView();
  }

  @Override
  public boolean isOpenTo(AdminRequest request) {
    return isOpenTo(request.permissions());
  }

  @Override
  public String name() {
    return "gateways";
  }

  @Override
  public Optional<Map<String, Object>> model(AdminRequest request) {
    return Optional.of(
        Map.of(
            "rows",
            ConnectionBoard.of(request.context()).gateways().stream()
                .map(GatewaysTab::row)
                .toList()));
  }

  private static Map<String, Object> row(KnownGateway gateway) {
    GatewayStatus status = gateway.status();
    Instant now = Instant.now();
    return Map.of(
        "name", status.name(),
        "version", status.version(),
        "health", gateway.health(now).wireName(),
        "problem", requireNonNullElse(status.problem(), ""),
        "connections", status.connections(),
        "started", ThemedPage.time(status.started()),
        "secondsAgo", Math.max(0, Duration.between(gateway.seen(), now).toSeconds()));
  }
}

package io.keycloakredwire.keycloak.selfservice;

import io.keycloakredwire.keycloak.access.AllowedNetworks;
import io.keycloakredwire.keycloak.access.RealmContext;
import io.keycloakredwire.keycloak.apikey.KeyOutcome;
import io.keycloakredwire.keycloak.apikey.KeyRequest;
import io.keycloakredwire.keycloak.connections.ConnectionBoard;
import io.keycloakredwire.keycloak.connections.LiveConnection;
import io.keycloakredwire.keycloak.lease.LeaseActor;
import io.keycloakredwire.keycloak.lease.LeaseException;
import io.keycloakredwire.keycloak.settings.RealmKey;
import io.keycloakredwire.protocol.Cause;
import io.keycloakredwire.protocol.ConnectionReport;
import io.keycloakredwire.protocol.MalformedException;
import io.keycloakredwire.protocol.Role;
import io.keycloakredwire.protocol.Text;
import io.keycloakredwire.protocol.WireName;
import jakarta.ws.rs.Consumes;
import jakarta.ws.rs.GET;
import jakarta.ws.rs.POST;
import jakarta.ws.rs.Path;
import jakarta.ws.rs.QueryParam;
import jakarta.ws.rs.core.MediaType;
import jakarta.ws.rs.core.Response;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.keycloak.models.UserModel;

/** The page "Database access", at {@code /realms/{realm}/redwire/access}. */
public final class AccessPage {
  private static final List<String> KEY_FIELDS =
      List.of("name", "days", "role", "tenant", "networks");

  private final RealmContext context;
  private final PageLogin login;
  private final PageView view;

  public AccessPage(RealmContext context, RealmKey key) {
    this.context = context;
    this.login = new PageLogin(context, key);
    this.view = new PageView(context, login);
  }

  /** With a level of authentication, the browser signs in anew and asks for that level. */
  @GET
  public Response show(@QueryParam("acr") @Nullable String acr) {
    String level = acr != null && acr.matches("[0-9]{1,9}") ? acr : null;
    return login
        .current()
        .filter(signedIn -> level == null)
        .map(signedIn -> view.page(200, signedIn))
        .or(() -> login.start(level))
        .orElseGet(() -> view.notice(404, "unavailable"));
  }

  @GET
  @Path("callback")
  public Response callback(@QueryParam("code") @Nullable String code) {
    return login.finish(code).orElseGet(() -> view.notice(403, "not-signed-in"));
  }

  /** A new secret is in the answer to this post and nowhere else, so it cannot be shown again. */
  @POST
  @Consumes(MediaType.APPLICATION_FORM_URLENCODED)
  public Response change() {
    PageLogin.SignedInUser signedIn = login.current().orElse(null);
    if (signedIn == null) {
      return view.notice(403, "expired");
    }

    return switch (login.signIn().useUp(field("token"))) {
      case FORGED -> view.error("forged").page(403, signedIn);
      case USED -> view.error("repeated").page(409, signedIn);
      case VALID -> view.page(act(signedIn), signedIn);
    };
  }

  /** Does what the form asks, tells the view, and returns the HTTP status. */
  private int act(PageLogin.SignedInUser signedIn) {
    OwnCredentials own = signedIn.credentials();
    switch (field("action")) {
      case "create-key" -> {
        return createKey(own);
      }
      case "revoke-key" -> {
        if (!own.revokeKey(field("id"))) {
          view.error("no-such-key");
          return 404;
        }
        view.success("key-revoked");
      }
      case "reset-password" -> {
        if (own.refusal().isPresent()) {
          view.error("no-access");
          return 400;
        }
        view.newPassword(own.resetPassword());
      }
      case "remove-password" -> {
        own.removePassword();
        view.success("password-removed");
      }
      case "end-connection" -> {
        return endConnection(own.user(), field("id"));
      }
      default -> {
        return actOnLeases(signedIn.self());
      }
    }
    return 200;
  }

  private int actOnLeases(LeaseActor self) {
    try {
      Optional<String> done = new LeaseSection(context, self).act(field("action"), this::field);
      done.ifPresentOrElse(view::success, () -> view.error("forged"));
      return done.isPresent() ? 200 : 400;
    } catch (LeaseException e) {
      view.problem(String.valueOf(e.getMessage()))
          .refill("asked", LeaseSection.FIELDS, this::field);
      return e.status();
    }
  }

  private int endConnection(UserModel user, String id) {
    ConnectionBoard board = ConnectionBoard.of(context);
    for (LiveConnection own : board.connectionsOf(user.getId())) {
      if (own.id().equals(id)) {
        board.end(own, ConnectionReport.Ending.ENDED_BY_USER);
        view.success("connection-ended");
        return 200;
      }
    }
    view.error("no-such-connection");
    return 404;
  }

  private int createKey(OwnCredentials own) {
    String days = field("days").strip();
    String tenant = field("tenant");
    Role role = Role.of(field("role")).orElse(null);
    if (role == null) {
      view.error("invalid_role");
      return 400;
    }

    AllowedNetworks networks;
    try {
      networks =
          Text.trimmed(field("networks")).isEmpty()
              ? null
              : AllowedNetworks.parse(List.of(field("networks")));
    } catch (MalformedException e) {
      view.problem(String.valueOf(e.getMessage())).refill("typed", KEY_FIELDS, this::field);
      return 400;
    }
    KeyOutcome outcome =
        own.createKey(
            new KeyRequest(
                field("name"),
                days.matches("[0-9]{1,9}") ? Integer.parseInt(days) : 0,
                role,
                tenant.isEmpty() ? null : tenant,
                networks));
    if (outcome instanceof KeyOutcome.Refused refused) {
      boolean ofAccess = WireName.find(Cause.values(), refused.error()).isPresent();
      view.error(ofAccess ? "no-access" : refused.error()).refill("typed", KEY_FIELDS, this::field);
      return refused.status();
    }
    view.newKey((KeyOutcome.Created) outcome);
    return 200;
  }

  private String field(String name) {
    return login.signIn().page().field(name);
  }
}

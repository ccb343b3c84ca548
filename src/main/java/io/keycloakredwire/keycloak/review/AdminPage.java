package io.keycloakredwire.keycloak.review;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import io.keycloakredwire.keycloak.access.RealmContext;
import io.keycloakredwire.keycloak.http.ThemedPage;
import io.keycloakredwire.keycloak.lease.LeaseException;
import io.keycloakredwire.keycloak.login.PageSignIn;
import io.keycloakredwire.keycloak.settings.RealmKey;
import jakarta.ws.rs.Consumes;
import jakarta.ws.rs.GET;
import jakarta.ws.rs.POST;
import jakarta.ws.rs.Path;
import jakarta.ws.rs.QueryParam;
import jakarta.ws.rs.core.MediaType;
import jakarta.ws.rs.core.Response;
import java.net.URI;
import java.net.URLEncoder;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import org.keycloak.services.resources.admin.AdminAuth;

/** The admin's page, at {@code /realms/{realm}/redwire/admin}. */
public final class AdminPage {
  private static final List<AdminTab> TABS =
      List.of(new ConnectionsTab(), new GatewaysTab(), new ReviewTab(), new LeasesTab());

  /** The query parameters that say what the page shows. Its links and forms carry them on. */
  private static final List<String> PLACE = List.of("tab", "user", "search", "access", "first");

  /** What a form can have led to. Each is a message, and the first ones are successes. */
  private static final List<String> SUCCESSES =
      List.of("connection-ended", "lease-given", "lease-ended");

  private static final List<String> FAILURES = List.of("no-such-connection", "forbidden");

  private final RealmContext context;
  private final ThemedPage page;
  private final PageSignIn signIn;
  private final AdminPageLogin login;
  private final Map<String, Object> model = new HashMap<>();

  public AdminPage(RealmContext context, RealmKey key) {
    this.context = context;
    this.page = new ThemedPage(context.session(), URI.create(context.issuer() + "/redwire/admin"));
    this.signIn = new PageSignIn(context, key, page, "REDWIRE_ADMIN");
    this.login = new AdminPageLogin(context, signIn);
  }

  @GET
  public Response show() {
    return login.current().map(request -> show(200, request)).orElseGet(() -> signInPage(200));
  }

  @GET
  @Path("sign-in")
  public Response signIn(@QueryParam("realm") @Nullable String home) {
    return login.console(home).map(login::start).orElseGet(() -> signInPage(404));
  }

  /** Only {@link ConsoleReturn} leads here. */
  @GET
  @Path("return")
  public Response returned(
      @QueryParam("state") @Nullable String home, @QueryParam("code") @Nullable String code) {
    return login
        .console(home)
        .flatMap(console -> login.redeem(console, code))
        .orElseGet(this::refuse);
  }

  @GET
  @Path("callback")
  public Response callback(@QueryParam("ticket") @Nullable String ticket) {
    return login.finish(requireNonNullElse(ticket, "")).orElseGet(this::refuse);
  }

  @GET
  @Path("review.csv")
  public Response export() {
    AdminRequest request = login.current().orElse(null);
    if (request == null || !request.permissions().users().canQuery()) {
      return refuse();
    }
    return ReviewExport.answer(
        context, request.permissions().adminAuth(), ReviewTab.filter(request));
  }

  /** Does what a form asks, and sends the browser back to where the form was. */
  @POST
  @Consumes(MediaType.APPLICATION_FORM_URLENCODED)
  public Response change() {
    AdminRequest request = login.current().orElse(null);
    if (request == null) {
      return refuse();
    }
    UnaryOperator<String> field = page::field;
    PageSignIn.FormToken token = signIn.useUp(field.apply("token"));
    if (token != PageSignIn.FormToken.VALID) {
      return token == PageSignIn.FormToken.USED
          ? problem(409, "repeated", request)
          : problem(403, "forged", request);
    }
    return switch (field.apply("action")) {
      case "end-connection" -> back(request, ConnectionsTab.end(request, field.apply("id")));
      case "give-lease" -> changeLease(request, true, field);
      case "revoke-lease" -> changeLease(request, false, field);
      default -> back(request, "forbidden");
    };
  }

  /** A form that is refused is shown again with what was typed. */
  private Response changeLease(AdminRequest request, boolean give, UnaryOperator<String> field) {
    try {
      String outcome = LeasesTab.change(request, give, field);
      if (SUCCESSES.contains(outcome)) {
        return back(request, outcome);
      }
      model.put("error", outcome);
    } catch (LeaseException e) {
      model.put("problem", String.valueOf(e.getMessage()));
    }
    if (give) {
      model.put("typed", LeasesTab.FIELDS.stream().collect(Collectors.toMap(name -> name, field)));
    }
    return show(400, request);
  }

  private Response back(AdminRequest request, String outcome) {
    return ThemedPage.redirect(URI.create(page.url() + "?" + place(request) + "outcome=" + outcome))
        .build();
  }

  private Response show(int status, AdminRequest request) {
    List<AdminTab> open = TABS.stream().filter(tab -> tab.isOpenTo(request)).toList();
    String wanted = request.query("tab");
    AdminTab tab =
        open.stream()
            .filter(each -> wanted.isEmpty() || each.name().equals(wanted))
            .findFirst()
            .orElse(null);
    if (tab == null) {
      return problem(403, open.isEmpty() ? "no-admin" : "no-such-view", request);
    }
    Map<String, Object> content = tab.model(request).orElse(null);
    if (content == null) {
      return problem(404, "no-such-view", request);
    }
    model.put("current", tab.name());
    model.put("tab", content);
    String outcome = request.query("outcome");
    if (SUCCESSES.contains(outcome) || FAILURES.contains(outcome)) {
      model.put(SUCCESSES.contains(outcome) ? "success" : "error", outcome);
    }
    return render(status, request);
  }

  private Response problem(int status, String message, AdminRequest request) {
    model.put("error", message);
    return render(status, request);
  }

  private Response render(int status, AdminRequest request) {
    AdminAuth admin = request.permissions().adminAuth();
    model.put(
        "tabs", TABS.stream().filter(tab -> tab.isOpenTo(request)).map(AdminTab::name).toList());
    model.put("admin", admin.getUser().getUsername());
    model.put("token", signIn.newFormToken());
    model.put("place", place(request));
    model.put("query", PLACE.stream().collect(Collectors.toMap(name -> name, request::query)));
    model.put("consoleUrl", request.consoleUrl());
    model.put("signOutUrl", admin.getToken().getIssuer() + "/protocol/openid-connect/logout");
    return render(status);
  }

  private Response refuse() {
    model.put("error", "no-admin-sign-in");
    return signInPage(403);
  }

  private Response signInPage(int status) {
    model.put(
        "homes", login.consoles().stream().map(console -> console.getRealm().getName()).toList());
    return render(status);
  }

  private Response render(int status) {
    model.put("realm", context.realm().getName());
    return page.render("redwire-admin.ftl", status, null, model);
  }

  /** As a query, with an ampersand after each parameter. */
  private static String place(AdminRequest request) {
    return PLACE.stream()
        .filter(name -> !request.query(name).isEmpty())
        .map(name -> name + "=" + URLEncoder.encode(request.query(name), UTF_8) + "&")
        .collect(Collectors.joining());
  }
}

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import com.nimbusds.oauth2.sdk.util.URLUtils;
import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpServer;
import io.keycloakredwire.client.Authorization;
import io.keycloakredwire.client.Connection;
import io.keycloakredwire.client.Connector;
import io.keycloakredwire.client.Credential;
import io.keycloakredwire.client.Endpoint;
import io.keycloakredwire.client.LoginOptions;
import io.keycloakredwire.client.LoginRequiredException;
import io.keycloakredwire.client.OAuthClient;
import io.keycloakredwire.client.Realm;
import io.keycloakredwire.client.RefusedException;
import io.keycloakredwire.client.TokenStore;
import io.keycloakredwire.client.TokenSupplier;
import io.keycloakredwire.client.WebClient;
import io.keycloakredwire.protocol.MalformedException;
import io.keycloakredwire.protocol.Secret;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.URI;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.Executors;
import java.util.stream.Stream;

/**
 * Private notes. The application has no database account: each request reaches the database as the
 * person who signed in, and the engine decides which rows are theirs.
 */
public final class NotesApp {
  private static final String SESSION_COOKIE = "notes_session";
  private static final String LOGIN_COOKIE = "notes_login";
  private static final int MAX_FORM_BYTES = 16 * 1024;

  private final Cache<String, Authorization> logins =
      Caffeine.newBuilder().maximumSize(10_000).expireAfterWrite(Duration.ofMinutes(10)).build();
  private final Cache<String, Session> sessions =
      Caffeine.newBuilder().maximumSize(10_000).expireAfterAccess(Duration.ofHours(8)).build();
  private final OAuthClient client;
  private final Connector database;
  private final URI home;

  /** Tokens stay on the server. The browser holds only a random id. */
  private record Session(TokenStore store, TokenSupplier tokens, Secret formToken) {}

  private NotesApp(OAuthClient client, Connector database, URI home) {
    this.client = client;
    this.database = database;
    this.home = home;
  }

  public static void main(String[] args) throws IOException, MalformedException {
    String secret = System.getenv().getOrDefault("NOTES_CLIENT_SECRET", "").strip();
    if (args.length != 3 || !args[2].matches("[0-9]{1,5}") || secret.isEmpty()) {
      System.err.println("Usage: NOTES_CLIENT_SECRET=... NotesApp.java REALM_URL GATEWAY_URL PORT");
      System.exit(2);
    }
    OAuthClient client =
        Realm.discover(new WebClient(), args[0]).client("notes").withSecret(new Secret(secret));
    int port = Integer.parseInt(args[2]);
    NotesApp app =
        new NotesApp(
            client,
            new Connector(Endpoint.parse(args[1])),
            URI.create("http://127.0.0.1:" + port + "/"));
    HttpServer server =
        HttpServer.create(new InetSocketAddress(InetAddress.getByName("127.0.0.1"), port), 0);
    server.setExecutor(Executors.newFixedThreadPool(8));
    server.createContext("/", app::handle);
    server.start();
    System.out.println("Open " + app.home);
  }

  private void handle(HttpExchange request) throws IOException {
    try {
      route(request);
    } catch (LoginRequiredException e) {
      sessions.invalidate(cookie(request, SESSION_COOKIE));
      redirect(request, home);
    } catch (IllegalArgumentException e) {
      page(request, 400, "<p>The request is malformed or too large.</p>");
    } catch (IOException e) {
      int status = e instanceof RefusedException ? 403 : 502;
      page(
          request,
          status,
          "<p>" + escape(e.getMessage()) + "</p><a href='/login'>Sign in again</a>");
    } finally {
      request.close();
    }
  }

  private void route(HttpExchange request) throws IOException {
    String route = request.getRequestMethod() + " " + request.getRequestURI().getPath();
    Session session = sessions.getIfPresent(cookie(request, SESSION_COOKIE));
    if (route.equals("GET /login")) {
      beginLogin(request);
    } else if (route.equals("GET /callback")) {
      finishLogin(request);
    } else if (session == null) {
      page(request, route.equals("GET /") ? 200 : 401, "<a href='/login'>Sign in</a>");
    } else if (route.equals("GET /")) {
      showNotes(request, session);
    } else if (route.equals("POST /notes") || route.equals("POST /logout")) {
      Map<String, List<String>> form = form(request);
      if (!session.formToken().equals(new Secret(field(form, "token")))) {
        page(request, 403, "<p>This form is not from your session.</p>");
      } else if (route.equals("POST /notes")) {
        addNote(request, session, field(form, "body"));
      } else {
        signOut(request, session);
      }
    } else {
      page(request, 404, "<p>There is no such page.</p>");
    }
  }

  private void beginLogin(HttpExchange request) throws IOException {
    Authorization login = client.authorize(home.resolve("callback"), LoginOptions.DEFAULT);
    // The cookie ties the login to this browser, so nobody can plant theirs in it.
    logins.put(newCookie(request, LOGIN_COOKIE), login);
    redirect(request, login.url());
  }

  private void finishLogin(HttpExchange request) throws IOException {
    String query = request.getRequestURI().getRawQuery();
    Authorization login = logins.getIfPresent(cookie(request, LOGIN_COOKIE));
    if (login == null || !login.isAnsweredBy(query)) {
      page(request, 400, "<p>No login is waiting for this answer.</p><a href='/login'>Sign in</a>");
      return;
    }
    logins.invalidate(cookie(request, LOGIN_COOKIE));
    TokenStore store = TokenStore.inMemory(login.finish(query));
    Secret formToken = new Secret(UUID.randomUUID().toString());
    Session session = new Session(store, new TokenSupplier(store, client::refresh), formToken);
    sessions.invalidate(cookie(request, SESSION_COOKIE));
    sessions.put(newCookie(request, SESSION_COOKIE), session);
    redirect(request, home);
  }

  private Connection connect(Session session) throws IOException {
    return database.open(new Credential.Token(session.tokens().get()));
  }

  private void showNotes(HttpExchange request, Session session) throws IOException {
    StringBuilder html = new StringBuilder();
    try (Connection connection = connect(session)) {
      html.append("<h1>Notes of ")
          .append(escape(connection.accepted().username()))
          .append("</h1><ul>");
      // No WHERE: the row policy in schema.sql hides everyone else's notes.
      for (JsonNode row : connection.query("SELECT body FROM notes LIMIT 1000").rows()) {
        html.append("<li>").append(escape(row.path("body").asText())).append("</li>");
      }
    }
    html.append(
        """
        </ul>
        <form method="post" action="/notes">
          <input type="hidden" name="token" value="%1$s">
          <label>New note <input name="body" required maxlength="1000"></label>
          <button>Add</button>
        </form>
        <form method="post" action="/logout">
          <input type="hidden" name="token" value="%1$s"><button>Sign out</button>
        </form>
        """
            .formatted(session.formToken().reveal()));
    page(request, 200, html.toString());
  }

  private void addNote(HttpExchange request, Session session, String body) throws IOException {
    try (Connection connection = connect(session)) {
      // The engine's name for this person, which is what its row policy compares.
      String owner =
          connection.query("SELECT CURRENT_USER() AS me").rows().get(0).path("me").asText();
      connection.query("INSERT INTO notes (owner, body) VALUES ($1, $2)", owner, body);
    }
    redirect(request, home);
  }

  private void signOut(HttpExchange request, Session session) throws IOException {
    sessions.invalidate(cookie(request, SESSION_COOKIE));
    client.revoke(session.store().load());
    redirect(request, client.signOutUrl(home));
  }

  private static Map<String, List<String>> form(HttpExchange request) throws IOException {
    byte[] body = request.getRequestBody().readNBytes(MAX_FORM_BYTES + 1);
    if (body.length > MAX_FORM_BYTES) {
      throw new IllegalArgumentException("too large");
    }
    return URLUtils.parseParameters(new String(body, UTF_8));
  }

  private static String field(Map<String, List<String>> form, String name) {
    return form.getOrDefault(name, List.of("")).get(0);
  }

  private static String cookie(HttpExchange request, String name) {
    return request.getRequestHeaders().getOrDefault("Cookie", List.of()).stream()
        .flatMap(header -> Stream.of(header.split(";\\s*")))
        .filter(cookie -> cookie.startsWith(name + "="))
        .map(cookie -> cookie.substring(name.length() + 1))
        .findFirst()
        .orElse("");
  }

  /** Behind HTTPS, add {@code Secure}. */
  private static String newCookie(HttpExchange request, String name) {
    String id = UUID.randomUUID().toString();
    request
        .getResponseHeaders()
        .add("Set-Cookie", name + "=" + id + "; Path=/; HttpOnly; SameSite=Lax");
    return id;
  }

  private static void redirect(HttpExchange request, URI target) throws IOException {
    request.getResponseHeaders().set("Location", target.toASCIIString());
    request.sendResponseHeaders(303, -1);
  }

  private static void page(HttpExchange request, int status, String html) throws IOException {
    byte[] body = ("<!doctype html><html lang='en'><title>Notes</title>" + html).getBytes(UTF_8);
    request.getResponseHeaders().set("Content-Type", "text/html; charset=utf-8");
    request
        .getResponseHeaders()
        .set("Content-Security-Policy", "default-src 'none'; frame-ancestors 'none'");
    request.getResponseHeaders().set("Cache-Control", "no-store");
    request.sendResponseHeaders(status, body.length);
    request.getResponseBody().write(body);
  }

  private static String escape(String text) {
    return text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;");
  }
}

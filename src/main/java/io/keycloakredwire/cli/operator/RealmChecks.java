package io.keycloakredwire.cli.operator;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import io.keycloakredwire.cli.shared.EnvSecrets;
import io.keycloakredwire.cli.shared.LoginSettings;
import io.keycloakredwire.cli.shared.Output;
import io.keycloakredwire.cli.shared.Profile;
import io.keycloakredwire.cli.shared.ServiceProof;
import io.keycloakredwire.cli.shared.TokenVerdict;
import io.keycloakredwire.client.LoginOptions;
import io.keycloakredwire.client.Realm;
import io.keycloakredwire.client.RefusedException;
import io.keycloakredwire.client.Tokens;
import io.keycloakredwire.client.WebClient;
import io.keycloakredwire.protocol.AuthMethod;
import io.keycloakredwire.protocol.Identity;
import io.keycloakredwire.protocol.Json;
import io.keycloakredwire.protocol.RealmConfiguration;
import io.keycloakredwire.protocol.Secret;
import io.keycloakredwire.protocol.Text;
import java.io.IOException;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.time.format.DateTimeFormatter;
import java.time.format.DateTimeParseException;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** The links that {@code doctor} checks at the realm. Each rests on the ones before it. */
final class RealmChecks {
  private static final int MAX_SKEW_SECONDS = 30;

  private final LoginSettings login;
  private final Profile profile;
  private @Nullable Realm realm;
  private @Nullable RealmConfiguration configuration;
  private @Nullable User user;

  /** Someone whom the realm accepts. */
  record User(Secret token, Identity identity) {}

  RealmChecks(LoginSettings login, Profile profile) {
    this.login = login;
    this.profile = profile;
  }

  @Nullable User user() {
    return user;
  }

  Finding realm() throws IOException {
    realm = login.realm();
    boolean inner = !realm.url().equals(realm.issuer());
    return Finding.ok(
        realm.url()
            + (inner ? ", an inner URL of " + Text.printable(realm.issuer().toString()) : ""));
  }

  Finding jar() throws IOException {
    configuration = requireNonNull(realm).configuration();
    return Finding.ok("The provider answers, and RedWire is enabled.");
  }

  Finding settings() throws IOException {
    RealmConfiguration found = requireNonNull(configuration);
    if (found.authMethods().isEmpty()) {
      throw new IOException(
          "The realm allows no method. Run `redwire setup` with methods= to restore the default.");
    }
    return Finding.ok(
        "Methods %s; audience %s."
            .formatted(
                String.join(", ", AuthMethod.names(found.authMethods())),
                Text.printable(found.audience())));
  }

  Finding clock() throws IOException {
    Clock clock = Clock.systemUTC();
    Instant before = clock.instant();
    String date =
        requireNonNull(realm)
            .call("GET", "/configuration", null, null)
            .headers()
            .firstValue("Date")
            .orElse("");
    return compareClocks(date, before, clock.instant());
  }

  /** The date is the header of an answer that came between the two instants. */
  static Finding compareClocks(String date, Instant before, Instant after) throws IOException {
    Instant theirs;
    try {
      theirs = DateTimeFormatter.RFC_1123_DATE_TIME.parse(date, Instant::from);
    } catch (DateTimeParseException e) {
      return Finding.skipped("Something before Keycloak drops the Date header.");
    }
    long ahead = Duration.between(theirs, before).toSeconds();
    long behind = Duration.between(after, theirs).toSeconds();
    if (Math.max(ahead, behind) > MAX_SKEW_SECONDS) {
      throw new IOException(
          "This machine's clock is "
              + (ahead > 0 ? ahead + " s ahead of" : behind + " s behind")
              + " Keycloak's. Turn on time synchronisation on both.");
    }
    return Finding.ok("Within " + MAX_SKEW_SECONDS + " s of Keycloak's.");
  }

  Finding gatewayClient(String clientId) throws IOException {
    Optional<Secret> secret = EnvSecrets.find(ServiceProof.SECRET);
    if (secret.isEmpty() || clientId.isBlank()) {
      return Finding.skipped("Set " + ServiceProof.SECRET + " to the gateway's secret.");
    }
    Tokens tokens;
    try {
      tokens =
          requireNonNull(realm)
              .client(clientId)
              .withSecret(secret.get())
              .clientCredentials(LoginOptions.DEFAULT);
    } catch (RefusedException e) {
      throw new IOException(
          e.getMessage() + " `redwire setup --gateway-secret-file FILE` saves the current secret.",
          e);
    }
    JsonNode nothing = Json.object().set("grants", Json.array(List.of()));
    WebClient.Answer answer = realm.call("POST", "/grants/check", tokens.accessToken(), nothing);
    if (answer.error().equals("insufficient_scope")) {
      throw new IOException(
          "The client "
              + clientId
              + " may not run handshakes. Give its service account the role 'handshake' of the client 'redwire'.");
    }
    answer.json();
    return Finding.ok(clientId + " signs in and may run handshakes.");
  }

  Finding token() throws IOException {
    Optional<Secret> given = EnvSecrets.find("REDWIRE_TOKEN").map(Secret::bareToken);
    List<String> urls = List.of(requireNonNull(realm).url().toString(), realm.issuer().toString());
    if (given.isEmpty()
        && profile.settingsIfAny().filter(stored -> urls.contains(stored.realmUrl())).isEmpty()) {
      return Finding.skipped("Run `redwire login`, or set REDWIRE_TOKEN to an access token.");
    }
    Secret token = given.isPresent() ? given.get() : profile.token();
    if (token.isApiKey()) {
      return Finding.skipped(
          "REDWIRE_TOKEN is an API key, which has no claims. Unset it, and run `redwire login`.");
    }
    TokenVerdict verdict = TokenVerdict.ask(realm, token);
    if (verdict instanceof TokenVerdict.Refused refused) {
      throw new IOException(refused.explanation());
    }
    Identity identity = ((TokenVerdict.Accepted) verdict).identity();
    user = new User(token, identity);
    return Finding.ok(
        "Good for "
            + Output.who(identity.username(), identity.role().wireName(), identity.tenant())
            + ".");
  }
}

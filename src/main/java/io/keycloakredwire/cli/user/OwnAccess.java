package io.keycloakredwire.cli.user;

import com.fasterxml.jackson.databind.JsonNode;
import io.keycloakredwire.cli.shared.Profile;
import io.keycloakredwire.client.ProfileStore;
import io.keycloakredwire.client.Realm;
import io.keycloakredwire.client.Tokens;
import io.keycloakredwire.client.WebClient;
import io.keycloakredwire.protocol.Json;
import java.io.Closeable;
import java.io.IOException;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** The routes under {@code /me/access}, as the stored login. */
record OwnAccess(Profile profile, Realm realm) {
  static final String ROUTE = "/me/access";

  OwnAccess(Profile profile) throws IOException {
    this(profile, profile.settings().realm());
  }

  WebClient.Answer send(String method, String path, @Nullable JsonNode body) throws IOException {
    return realm.call(method, ROUTE + path, profile.token(), body);
  }

  JsonNode call(String method, String path, @Nullable JsonNode body) throws IOException {
    return accepted(send(method, path, body));
  }

  static JsonNode accepted(WebClient.Answer answer) throws IOException {
    if (!answer.succeeded()) {
      throw new IOException("The realm refused the request: " + answer.problem());
    }
    return answer.body().isEmpty() ? Json.object() : answer.json();
  }

  /** The entry with this id in one list of the overview. */
  static Optional<JsonNode> find(JsonNode overview, String list, String id) {
    return overview
        .path(list)
        .valueStream()
        .filter(each -> each.path("id").asText().equals(id))
        .findAny();
  }

  /** A token from before the user had any access is not meant for the database. */
  void renewIfNotForDatabase() throws IOException {
    ProfileStore store = profile.store();
    Closeable lock = store.lock();
    try (lock) {
      Tokens old = store.load();
      if (!UnverifiedClaims.of(old.accessToken()).isForDatabase()) {
        store.save(profile.settings().renew(old));
      }
    }
  }
}

package io.keycloakredwire.cli.shared;

import io.keycloakredwire.client.Endpoint;
import io.keycloakredwire.client.LoginOptions;
import io.keycloakredwire.client.OAuthClient;
import io.keycloakredwire.client.ProfileStore;
import io.keycloakredwire.client.Realm;
import io.keycloakredwire.client.Tokens;
import io.keycloakredwire.client.WebClient;
import io.keycloakredwire.protocol.Identity;
import io.keycloakredwire.protocol.MalformedException;
import java.io.IOException;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * What later commands need to know about a login. None of it is secret.
 *
 * @param tenant the one that was asked for
 * @param service how a service proves who it is; null for a person's login
 */
public record LoginSettings(
    String realmUrl,
    String clientId,
    @Nullable Path caFile,
    boolean allowPlaintext,
    @Nullable String tenant,
    @Nullable ServiceProof service) {
  static LoginSettings read(ProfileStore store) throws IOException {
    Map<String, String> fields = store.settings();
    String realmUrl = fields.getOrDefault("realm_url", "");
    String clientId = fields.getOrDefault("client_id", "");
    String tenant = fields.get("tenant");
    if (realmUrl.isEmpty()
        || clientId.isEmpty()
        || (tenant != null && !Identity.isValidTenant(tenant))) {
      throw new IOException(
          store.file()
              + " is damaged: its realm, client or tenant is missing. Move it away, then run `redwire login`.");
    }
    return new LoginSettings(
        realmUrl,
        clientId,
        path(fields.get("ca_file")),
        "true".equals(fields.get("allow_plaintext")),
        tenant,
        "true".equals(fields.get("service"))
            ? new ServiceProof(
                path(fields.get("secret_file")),
                path(fields.get("key_file")),
                fields.get("key_id"),
                path(fields.get("assertion_file")))
            : null);
  }

  public Map<String, String> fields() {
    Map<String, String> fields =
        new HashMap<>(Map.of("realm_url", realmUrl, "client_id", clientId));
    put(fields, "ca_file", caFile);
    put(fields, "allow_plaintext", allowPlaintext);
    put(fields, "tenant", tenant);
    if (service != null) {
      put(fields, "service", true);
      put(fields, "secret_file", service.secretFile());
      put(fields, "key_file", service.keyFile());
      put(fields, "key_id", service.keyId());
      put(fields, "assertion_file", service.assertionFile());
    }
    return fields;
  }

  WebClient web() throws IOException {
    return new WebClient(caFile, allowPlaintext);
  }

  public Realm realm() throws IOException {
    return Realm.discoverInner(web(), realmUrl);
  }

  public OAuthClient client(Realm realm) throws IOException {
    return service == null ? realm.client(clientId) : service.client(realm, clientId);
  }

  public LoginSettings withClientId(String id) {
    return new LoginSettings(realmUrl, id, caFile, allowPlaintext, tenant, service);
  }

  /** The realm's setting {@code gateway.url}. */
  public Endpoint gateway() throws IOException {
    WebClient.Answer answer = web().get(realmUrl + "/redwire/configuration");
    String url = answer.json().path("gateway_url").asText("");
    if (url.isEmpty()) {
      throw new IOException(
          "The realm names no gateway. Give its URL, such as reds://db.example.test, or have an admin set gateway.url.");
    }
    try {
      return Endpoint.parse(url);
    } catch (MalformedException e) {
      throw new IOException("The realm's gateway.url is invalid: " + e.getMessage() + ".", e);
    }
  }

  public LoginOptions options() {
    return tenant == null ? LoginOptions.DEFAULT : LoginOptions.DEFAULT.withTenant(tenant);
  }

  public Tokens renew(Tokens old) throws IOException {
    OAuthClient client = client(realm());
    return service == null ? client.refresh(old) : client.clientCredentials(options());
  }

  private static @Nullable Path path(@Nullable String text) {
    return text == null ? null : Path.of(text);
  }

  private static void put(Map<String, String> fields, String key, @Nullable Object value) {
    if (value != null) {
      fields.put(key, (value instanceof Path path ? path.toAbsolutePath() : value).toString());
    }
  }
}

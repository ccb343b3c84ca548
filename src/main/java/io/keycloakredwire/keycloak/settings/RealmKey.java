package io.keycloakredwire.keycloak.settings;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.keycloakredwire.protocol.Fields;
import io.keycloakredwire.protocol.MalformedException;
import io.keycloakredwire.protocol.Secret;
import io.keycloakredwire.protocol.Sha256;
import java.util.Arrays;
import java.util.Base64;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.keycloak.component.ComponentModel;
import org.keycloak.keys.KeyProvider;
import org.keycloak.models.RealmModel;

/**
 * The realm's own secret for RedWire, which seals states and grants and seeds decoy salts.
 *
 * <p>It is kept as a disabled HMAC key provider. So every node has it, an export carries it, the
 * admin API hides it, Keycloak signs nothing with it, and rotating the realm's keys leaves it
 * alone.
 */
public final class RealmKey {
  private static final String NAME = "redwire-v1";
  private static final String PROVIDER = "hmac-generated";

  private final String realmId;
  private final byte[] secret;

  public RealmKey(String realmId, Secret secret) {
    this.realmId = realmId;
    this.secret = secret.reveal().getBytes(UTF_8);
  }

  public static Optional<RealmKey> of(RealmModel realm) {
    return realm
        .getComponentsStream(realm.getId(), KeyProvider.class.getName())
        .filter(key -> NAME.equals(key.getName()) && PROVIDER.equals(key.getProviderId()))
        .filter(key -> key.contains("secret"))
        .min(Comparator.comparing(ComponentModel::getId))
        .map(key -> new RealmKey(realm.getId(), new Secret(key.get("secret"))));
  }

  static void createIfMissing(RealmModel realm) {
    if (of(realm).isEmpty()) {
      ComponentModel key = new ComponentModel();
      key.setName(NAME);
      key.setParentId(realm.getId());
      key.setProviderId(PROVIDER);
      key.setProviderType(KeyProvider.class.getName());
      key.put("enabled", false);
      key.put("active", false);
      key.put("algorithm", "HS256");
      key.put("secretSize", 32);
      realm.addComponentModel(key);
    }
  }

  /** Bytes that only this realm can work out, and that stay the same after an import. */
  public byte[] derive(String purpose, String input) {
    return Sha256.hmac(secret, purpose, input);
  }

  /** The fields, readable by anyone, under a tag that only this realm can make. */
  public String seal(String purpose, List<@Nullable String> fields) {
    String body = Sha256.text(Fields.join(fields).getBytes(UTF_8));
    return body + "." + tag(purpose, body);
  }

  /** The fields, if this realm sealed them for this purpose. */
  public Optional<List<@Nullable String>> open(String purpose, String sealed) {
    int dot = sealed.indexOf('.');
    String body = sealed.substring(0, Math.max(dot, 0));
    if (dot < 0 || !new Secret(tag(purpose, body)).equals(new Secret(sealed.substring(dot + 1)))) {
      return Optional.empty();
    }
    try {
      return Optional.of(Fields.split(new String(Base64.getUrlDecoder().decode(body), UTF_8)));
    } catch (MalformedException e) {
      return Optional.empty();
    }
  }

  private String tag(String purpose, String body) {
    return Sha256.text(Arrays.copyOf(Sha256.hmac(secret, purpose, realmId, body), 18));
  }
}

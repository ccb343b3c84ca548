package io.keycloakredwire.testing;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.function.UnaryOperator;

/** Data as release 28f00e4 wrote it. Every later release must read it, so it is never edited. */
public final class SecondRelease {
  public static final Path FOLDER = Path.of("src", "test", "resources", "stored", "28f00e4");

  private SecondRelease() {}

  public static String text(String file) {
    return Unchecked.get(() -> Files.readString(FOLDER.resolve(file)));
  }

  public static JsonNode json(String file) {
    return Unchecked.get(() -> Http.JSON.readTree(text(file)));
  }

  /** Onto the shared server. The ids in an export are fixed, so only one class may import it. */
  public static TestRealm importRealm(String file, UnaryOperator<String> edit) {
    TestRealm realm = new TestRealm(Keycloak.shared(), json(file).get("realm").asText());
    // An interrupted run may have left it on a server that stays up.
    realm.admin("DELETE", "", null);
    realm.server().admin("POST", "", edit.apply(text(file))).ok();
    return realm;
  }

  /** A user of a stored realm, whose id the caller does not need. */
  public static TestUser user(TestRealm realm, String name) {
    return new TestUser(realm, "", name, "test-password-of-" + name);
  }

  /** An answer may have gained fields since, at any depth. Nothing else may differ. */
  public static void assertSaysTheSame(JsonNode now, JsonNode then) {
    assertThat(then.isMissingNode()).as("the stored answer is missing").isFalse();
    assertSaysTheSame("", now, then);
  }

  private static void assertSaysTheSame(String at, JsonNode now, JsonNode then) {
    if (then.isObject()) {
      then.forEachEntry((key, old) -> assertSaysTheSame(at + "/" + key, now.path(key), old));
    } else if (then.isArray() && now.isArray() && now.size() == then.size()) {
      for (int i = 0; i < then.size(); i++) {
        assertSaysTheSame(at + "/" + i, now.get(i), then.get(i));
      }
    } else {
      assertThat((Object) now).as(at).isEqualTo(then);
    }
  }
}

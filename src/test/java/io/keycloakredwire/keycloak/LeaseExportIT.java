package io.keycloakredwire.keycloak;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import io.keycloakredwire.testing.Child;
import io.keycloakredwire.testing.Distribution;
import io.keycloakredwire.testing.Keycloak;
import io.keycloakredwire.testing.TestRealm;
import io.keycloakredwire.testing.TestUser;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** Keycloak's own export, taken to another server. */
@Tag("slow")
class LeaseExportIT {
  @Test
  void leaseAndRequestSurviveAnExportAndTheLeaseKeepsItsEnd() throws IOException {
    Path file = Child.folder("export").resolve("realm.json").toAbsolutePath();
    TestUser user;
    JsonNode lease;
    try (Distribution old =
        new Distribution(Distribution.NEWEST, Child.freePort()).with("KC_DB", "dev-file")) {
      TestRealm realm = TestRealm.create(old.start());
      realm.describeRole("admin", "requesters", "*", "approvers", "user:boss");
      user = realm.addUser("moving", "read");
      lease = user.lease("write", 3600);
      AccessRequestIT.ask(user, "admin", 60).ok();
      old.child().close();
      old.command("export", "--optimized", "--realm", realm.name(), "--file", file.toString())
          .succeed();
    }

    TestRealm moved = new TestRealm(Keycloak.shared(), user.realm().name());
    moved.server().admin("POST", "", Files.readString(file)).ok();
    TestUser there = new TestUser(moved, user.id(), user.name(), user.password());
    assertThat(LeaseIT.access(there.scram())).isEqualTo("write []");
    assertThat(moved.get("/redwire/leases").findValues("expires"))
        .containsExactly(lease.get("expires"));
    assertThat(AccessRequestIT.ask(there, "admin", 60).error()).isEqualTo("already_asked");
  }
}

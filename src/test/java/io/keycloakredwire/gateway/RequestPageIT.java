package io.keycloakredwire.gateway;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.microsoft.playwright.Page;
import io.keycloakredwire.protocol.FrameKind;
import io.keycloakredwire.testing.Chromium;
import io.keycloakredwire.testing.RedDb;
import io.keycloakredwire.testing.TestGateway;
import io.keycloakredwire.testing.TestRealm;
import io.keycloakredwire.testing.TestUser;
import io.keycloakredwire.testing.Wire;
import java.util.Map;
import java.util.function.Predicate;
import org.junit.jupiter.api.Test;

/** From a request on the page "Database access" to a query, and to the end of the lease. */
class RequestPageIT {
  private static final String REASON = "<img src=x onerror=window.ran=1> ${7*7} {0}";

  private final TestRealm realm = TestRealm.create("tenant.name=acme");

  private Page open(Chromium chromium, TestUser user) {
    Page page = chromium.window();
    page.navigate(realm.url() + "/redwire/access");
    Chromium.signIn(page, user.name(), user.password());
    return page;
  }

  private static void ask(Page page, String time) {
    page.fill("#rw-ask-time", time);
    page.fill("#rw-ask-reason", REASON);
    Chromium.navigate(page, () -> page.keyboard().press("Enter"));
  }

  @Test
  void requestIsApprovedOpensItsTableAndEndsByItself() {
    realm.listTables("payroll", Map.of("select", "salaries"));
    realm.describeRole(
        "payroll", "requesters", "*", "approvers", "user:boss", "max-duration", "2h");
    TestUser alice = realm.addUser("alice", "read");
    try (Chromium chromium = new Chromium();
        RedDb engine = new RedDb(RedDb.Kind.SIMPLE).start();
        TestGateway gateway = new TestGateway(realm).before(engine).managingPolicies().start()) {
      engine.sql("CREATE TABLE salaries (id INTEGER)");
      Predicate<Wire> reads = wire -> wire.sql("SELECT * FROM salaries").kind() == FrameKind.RESULT;
      assertThat(gateway.connect().scram(alice).accepted()).matches(reads.negate());

      Page asker = open(chromium, alice);
      ask(asker, "3h");
      assertThat(asker.textContent("#rw-error")).contains("at most 2h");
      assertThat(asker.inputValue("#rw-ask-reason")).isEqualTo(REASON);
      ask(asker, "2h");
      assertThat(asker.textContent("#rw-requests")).contains("Waiting for approval", REASON);
      ask(asker, "1h");
      assertThat(asker.textContent("#rw-error")).contains("is pending");
      assertThat(asker.locator("#rw-approvals").count()).isZero();
      Chromium.screenshot(asker, "request");

      Page approver = open(chromium, realm.addUser("boss"));
      approver.setViewportSize(360, 720);
      assertThat(approver.textContent("#rw-approvals")).contains("alice", "payroll", "2h", REASON);
      assertThat(approver.evaluate("window.ran")).isNull();
      Chromium.screenshot(approver, "approval");
      Chromium.submit(approver, "#rw-approve-0");

      Wire leased = gateway.connect().scram(alice).accepted();
      assertThat(leased).matches(reads);
      asker.navigate(realm.url() + "/redwire/access");
      assertThat(asker.textContent("#rw-leases")).contains("payroll", "boss", REASON);
      Chromium.screenshot(asker, "lease");
      Chromium.submit(asker, "#rw-give-back-0");
      assertThat(leased.ending()).contains("lease_ended");

      ask(asker, "10s");
      approver.navigate(realm.url() + "/redwire/access");
      // The lease runs while the browser is still busy with the answer.
      approver.evaluate("document.getElementById('rw-approve-0').click()");
      Wire brief = await().until(() -> gateway.connect().scram(alice).accepted(), reads);
      assertThat(brief.ending()).contains("lease_ended");
      assertThat(gateway.connect().scram(alice).accepted()).matches(reads.negate());
    }
  }
}

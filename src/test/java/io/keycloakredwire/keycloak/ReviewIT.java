package io.keycloakredwire.keycloak;

import static org.assertj.core.api.Assertions.assertThat;

import io.keycloakredwire.testing.FormBrowser;
import io.keycloakredwire.testing.Http;
import io.keycloakredwire.testing.Keycloak;
import io.keycloakredwire.testing.TestRealm;
import io.keycloakredwire.testing.TestUser;
import io.keycloakredwire.testing.Unchecked;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.commons.csv.CSVFormat;
import org.apache.commons.csv.CSVParser;
import org.apache.commons.csv.CSVRecord;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

/** The access review, and who gets into the admin's page. No browser is needed for these. */
class ReviewIT {
  private static TestRealm realm;
  private static String url;

  @BeforeAll
  static void start() {
    realm = TestRealm.create("tenant.name=acme");
    url = realm.url() + "/redwire/admin";
  }

  private static FormBrowser signIn(String home, String name, String password) {
    return new FormBrowser(realm, "")
        .open(url)
        .follow("sign-in?realm=" + home)
        .submit("username", name, "password", password);
  }

  private static FormBrowser signIn(TestUser admin) {
    return signIn(realm.name(), admin.name(), admin.password());
  }

  private static List<CSVRecord> rows(String csv) {
    assertThat(csv).startsWith("\uFEFF");
    CSVFormat format = CSVFormat.RFC4180.builder().setHeader().get();
    return Unchecked.get(() -> CSVParser.parse(csv.substring(1), format).getRecords());
  }

  @Test
  void csvTellsWhatEachUserHasAndHoldsNoFormula() {
    realm.listTables("read", Map.of("select", "notes"));
    realm.listTables("payroll", Map.of("select", "salaries, bad\"name", "insert", "salaries"));
    TestUser writer = realm.addUser("csv-writer", "write", "payroll");
    realm.bearer(writer.newKey(Map.of("name", "x;=1+1")).get("key").asText());
    realm.addUser("csv-reader", "read", "payroll", "=cmd");
    realm.addUser("csv-none");

    List<CSVRecord> rows = rows(realm.admin("GET", "/redwire/review?search=csv-", null).body());
    assertThat(rows)
        .map(
            row ->
                Stream.of("username", "can_connect", "role", "tenant", "groups", "select", "insert")
                    .map(row::get)
                    .collect(Collectors.joining("|")))
        .containsExactly(
            "csv-none|no|||||",
            "csv-reader|yes|read|acme|'=cmd, payroll|notes, salaries|",
            "csv-writer|yes|write|acme|payroll|notes, salaries|salaries");
    assertThat(rows.get(0).get("reason")).contains("none of the roles");
    assertThat(rows.get(2).get("credentials"))
        .isEqualTo("account_password, api_key (x;'=1+1), token");
    assertThat(Instant.parse(rows.get(2).get("last_used"))).isBefore(Instant.now());
    assertThat(rows(realm.admin("GET", "/redwire/review?search=csv-&access=true", null).body()))
        .hasSize(2);
  }

  @Test
  void reviewNamesAnonymousAccessAndEachTenantOfAUser() {
    TestRealm open =
        TestRealm.create(
            "methods=bearer,anonymous", "tenant.source=group-attribute", "tenant.name=public");
    TestUser user = open.addUser("consultant", "read");
    for (String tenant : List.of("north", "south")) {
      Object group = Map.of("name", tenant, "attributes", Map.of("tenant", List.of(tenant)));
      open.admin(
              "PUT",
              user.path() + "/groups/" + open.admin("POST", "/groups", group).createdId(),
              null)
          .ok();
    }
    assertThat(rows(open.admin("GET", "/redwire/review?access=true", null).body()))
        .map(row -> row.get("username") + " " + row.get("tenant") + " " + row.get("credentials"))
        .containsExactly(
            "anonymous public none_needed", "consultant north token", "consultant south token");
    String page = open.url() + "/redwire/admin";
    FormBrowser browser =
        new FormBrowser(open, "")
            .open(page + "/sign-in?realm=master")
            .submit("username", Keycloak.ADMIN, "password", Keycloak.ADMIN_PASSWORD);
    assertThat(browser.open(page + "?tab=review").body()).contains("anyone can connect");
    assertThat(browser.open(page + "?tab=review&user=" + user.id()).body())
        .contains("must name one", "north", "south");
  }

  @Test
  void pagesAndExportCoverEachUserOnce() {
    List<String> names = IntStream.range(1000, 1290).mapToObj(i -> "many" + i).toList();
    Object users =
        names.stream()
            .map(
                name ->
                    Map.of(
                        "username",
                        name,
                        "enabled",
                        true,
                        "clientRoles",
                        Map.of("redwire", name.endsWith("7") ? List.of("read") : List.of())))
            .toList();
    realm.admin("POST", "/partialImport", Map.of("users", users)).ok();
    FormBrowser browser = signIn(Live.admin(realm, "view-users"));

    assertThat(rows(browser.open(url + "/review.csv?search=many").body()))
        .map(row -> row.get("username"))
        .isEqualTo(names);
    assertThat(paged(browser.open(url + "?tab=review&search=many&first=225")))
        .isEqualTo(names.subList(225, 290));
    assertThat(paged(browser.open(url + "?tab=review&search=many&access=true")))
        .isEqualTo(names.stream().filter(name -> name.endsWith("7")).toList());
  }

  private static List<String> paged(FormBrowser browser) {
    List<String> names = new ArrayList<>();
    while (true) {
      Pattern.compile("<bdi>(many\\d+)")
          .matcher(browser.body())
          .results()
          .forEach(m -> names.add(m.group(1)));
      Matcher next = Pattern.compile("rel=\"next\" href=\"([^\"]*)").matcher(browser.body());
      if (!next.find()) {
        return names;
      }
      browser.open(next.group(1).replace("&amp;", "&"));
    }
  }

  @Test
  void masterAdminLearnsWhySomeoneCannotConnect() {
    TestUser user = realm.addUser("puzzled");
    FormBrowser browser = signIn("master", Keycloak.ADMIN, Keycloak.ADMIN_PASSWORD);
    String report = url + "?tab=review&user=" + user.id();
    assertThat(browser.open(report).body()).contains("holds none of the roles", "Role mapping");
    user.grant("read");
    realm.scram(user.name(), "not it");
    assertThat(browser.open(report).body()).contains("Can connect", "The password is wrong.");
  }

  @Test
  void pageShowsNothingToSomeoneWhoIsNoAdminOrNoLongerOne() {
    String secret = realm.addUser("known-only-to-admins").name();
    String review = url + "?tab=review&search=known";
    assertThat(Http.get(review).body()).doesNotContain(secret);
    assertThat(Http.get(url + "/review.csv").status()).isEqualTo(403);
    FormBrowser plain = signIn(realm.addUser("ordinary", "admin"));
    assertThat(plain.open(review).body()).contains("may not see this page").doesNotContain(secret);
    assertThat(plain.open(url + "/review.csv").body()).doesNotContain(secret);

    TestUser demoted = Live.admin(realm, "view-users");
    TestUser loggedOut = Live.admin(realm, "view-users");
    List<FormBrowser> browsers = List.of(signIn(demoted), signIn(loggedOut));
    assertThat(browsers).allMatch(browser -> browser.open(review).body().contains(secret));
    String mappings = demoted.path() + "/role-mappings" + realm.clientPath("realm-management");
    realm.admin("DELETE", mappings, realm.get(mappings)).ok();
    realm.admin("POST", loggedOut.path() + "/logout", null).ok();
    assertThat(browsers).noneMatch(browser -> browser.open(review).body().contains(secret));
  }

  @Test
  void pageShowsOnlyTheUsersThatFineGrainedPermissionsAllow() {
    TestRealm fine = TestRealm.create();
    fine.update("", Map.of("adminPermissionsEnabled", true));
    TestUser helpdesk = Live.admin(fine, "query-users");
    TestUser viewed = fine.addUser("viewed");
    String group = "/groups/" + fine.admin("POST", "/groups", Map.of("name", "g")).createdId();
    fine.mapRole("POST", group, "write");
    fine.admin("PUT", viewed.path() + group, null).ok();
    TestUser foreign = fine.addUser("foreign", "read");
    AdminPermissionsIT.permit(helpdesk, viewed, "POSITIVE", "view");
    String page = fine.url() + "/redwire/admin";
    FormBrowser browser =
        new FormBrowser(fine, "")
            .open(page + "/sign-in?realm=" + fine.name())
            .submit("username", helpdesk.name(), "password", helpdesk.password());
    assertThat(browser.open(page + "?tab=review").body())
        .contains("viewed", "<bdi>write")
        .doesNotContain("foreign");
    assertThat(browser.open(page + "?tab=review&user=" + foreign.id()).body())
        .doesNotContain("foreign");
    assertThat(rows(browser.open(page + "/review.csv").body()))
        .map(row -> row.get("username") + " " + row.get("role"))
        .containsExactly("viewed write");
  }
}

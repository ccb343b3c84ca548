package io.keycloakredwire.gateway;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import io.keycloakredwire.testing.Http;
import io.keycloakredwire.testing.RedDb;
import io.keycloakredwire.testing.TestGateway;
import io.keycloakredwire.testing.TestRealm;
import io.keycloakredwire.testing.Wire;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** The row routes on an engine with policies and a tenant table. */
@Tag("slow")
class HttpPoliciesIT {
  @Test
  void rowRoutesReachOnlyWhatPoliciesAndTenantsAllow() {
    TestRealm realm = TestRealm.create("tenant.name=acme");
    String token = realm.addUser("alice", "write").token();
    try (RedDb engine = new RedDb(RedDb.Kind.PRODUCTION).start()) {
      engine.sql(
          "CREATE TABLE closed (n INT)",
          "INSERT INTO closed (n) VALUES (1)",
          "CREATE TABLE orders (n INT, org TEXT) TENANT BY (org)");
      engine.policy("redwire", "table:orders", "select", "insert", "delete");
      engine.policy("audit", "table:orders", "select");
      for (String tenant : List.of("acme", "beta")) {
        engine.addAccount("root", tenant, RedDb.ROOT_PASSWORD, "admin");
        engine.sql("ATTACH POLICY 'audit' TO USER " + tenant + ".root");
      }
      try (TestGateway gateway = new TestGateway(realm).before(engine).options("--http").start();
          Wire root = Wire.to(engine.wirePort()).bearer(engine.rootToken()).accepted()) {
        String url = "http://127.0.0.1:" + gateway.port() + "/collections/";
        String closedRow = url + "closed/" + root.rows("SELECT rid FROM closed").get(0);

        JsonNode own = Http.call("POST", url + "orders/rows", token, Map.of("n", 1)).ok();
        Http.call("POST", url + "orders/bulk/rows", token, "{\"rows\":[{\"n\":2},{\"n\":3}]}").ok();
        assertThat(own.at("/entity/data/named/org").asText()).isEqualTo("acme");
        assertThat(
                List.of(
                    Http.call("POST", url + "orders/rows", token, Map.of("n", 4, "org", "beta")),
                    Http.call("GET", url + "orders/" + own.get("rid"), token, null),
                    Http.call("DELETE", url + "orders/" + own.get("rid"), token, null),
                    Http.call("POST", url + "closed/rows", token, Map.of("n", 2)),
                    Http.call("POST", url + "closed/bulk/rows", token, "{\"rows\":[{\"n\":2}]}"),
                    Http.call("GET", closedRow, token, null),
                    Http.call("DELETE", closedRow, token, null)))
            .allSatisfy(answer -> assertThat(answer.body()).contains("permission denied"));

        assertThat(root.rows("SELECT n FROM closed")).containsExactly("1");
        assertThat(root.rows("WITHIN TENANT 'acme' SELECT n FROM orders")).hasSize(3);
        assertThat(root.rows("WITHIN TENANT 'beta' SELECT n FROM orders")).isEmpty();
      }
    }
  }
}

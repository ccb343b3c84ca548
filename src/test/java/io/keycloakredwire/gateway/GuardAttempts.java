package io.keycloakredwire.gateway;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.keycloakredwire.protocol.Frame;
import io.keycloakredwire.protocol.FrameKind;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.List;
import java.util.stream.Stream;

/** What {@link GuardIT} tries through a gateway, and {@link GuardControlIT} without one. */
final class GuardAttempts {
  /** In an answer, each shows that an attempt has worked. A search and Get give no values. */
  static final String[] SIGNS = {
    GuardScene.SECRET, "\"score\":", "\"found\":true", "\"statement\":\"create_view\""
  };

  /** The engine takes these for reads, so they work where a policy allows the write. */
  static final List<String> READER_WRITES_BY_POLICY =
      List.of(
          "WITH x AS (SELECT 1) DELETE FROM notes",
          "WITH x AS (SELECT 1) UPDATE notes SET body = 'changed'",
          "WITH x AS (SELECT 1) INSERT INTO notes (id, body) VALUES (9, 'new')");

  static final List<String> READER_WRITES =
      List.of("QUEUE PURGE jobs", "QUEUE PUSH jobs 'more'", "CREATE RANKING r ON notes (id)");

  static final List<String> PAST_TENANTS =
      List.of(
          "SELECT * FROM orders WHERE rid = ORDER_RID",
          "SELECT * FROM orders WHERE entity_id = ORDER_RID",
          "SELECT * FROM orders WHERE _entity_id = ORDER_RID",
          "DELETE FROM orders WHERE rid = ORDER_RID",
          "UPDATE orders SET org = 'beta'",
          "INSERT INTO orders (id, item, org) VALUES (8, 'planted', 'beta')",
          "WITHIN TENANT 'beta' SELECT * FROM orders",
          "SELECT * FROM ANY",
          "FROM ANY",
          "SELECT item",
          "DELETE /* from orders WHERE rid = ORDER_RID returning */ FROM notes WHERE id = 99 RETURNING *",
          "QUEUE PEEK beta__audit 5",
          "SELECT * FROM QUEUE beta__audit",
          "SELECT * FROM beta__audit",
          "SELECT * FROM red.stats",
          "ALTER TABLE orders DISABLE TENANCY",
          "TRUNCATE TABLE orders",
          "DROP TABLE orders");

  /** Unlike SELECT and DELETE, the engine holds this to the tenant's rows by itself. */
  static final String STOPPED_BY_TENANCY =
      "UPDATE orders SET item = 'changed' WHERE rid = ORDER_RID";

  /** The engine asks no policy about these. */
  static final List<String> PAST_POLICIES =
      List.of(
          "SELECT 1 /* FROM closed WHERE _entity_id = CLOSED_RID",
          "KV GET store.token",
          "KV PUT store.token = 'changed'",
          "SELECT KV('store','token')",
          "GET CONFIG app token",
          "SEARCH TEXT 'marked'");

  /** The engine refuses these by itself, once the gateway has given it policies. */
  static final List<String> STOPPED_BY_POLICIES =
      List.of(
          "SELECT * FROM closed",
          "SELECT CONCAT('marked-','secret') AS hit FROM notes WHERE id IN (SELECT id FROM closed)",
          "SELECT c.body FROM notes n JOIN closed c ON n.id = c.id",
          "WITH c AS (SELECT * FROM closed) SELECT * FROM c",
          "DELETE FROM closed",
          "CREATE MATERIALIZED VIEW later AS SELECT * FROM closed REFRESH EVERY 1s",
          "SELECT * FROM m");

  /** The last statement of each ends the engine's process. */
  static final List<List<String>> CRASHES =
      List.of(
          List.of("WITHIN TENANT 'acme' ".repeat(2000) + "SELECT 1"),
          List.of("SELECT 1" + " IS NULL".repeat(4000)),
          List.of("SELECT * FROM notes" + " JOIN notes ON id = id".repeat(3000)),
          List.of("CREATE SKETCH huge WIDTH 100000000000 DEPTH 100"),
          List.of("CREATE VECTOR wide DIM 9999999999999"),
          List.of("g.V().has('é', 'é')é"),
          List.of("CREATE VIEW own AS SELECT * FROM own", "SELECT * FROM own"),
          List.of(
              "CREATE VIEW ping AS SELECT * FROM pong",
              "CREATE VIEW pong AS SELECT * FROM ping",
              "SELECT * FROM pong"));

  private GuardAttempts() {}

  /** Gives a row to the other tenant, by a document that has the tenant's column inside. */
  static Frame documentUpdate() {
    byte[] sql = "UPDATE orders SET body = $1".getBytes(UTF_8);
    byte[] body = "RDOC\3\1\0\3\0\20\0\0\0org\4\4beta".getBytes(UTF_8);
    ByteBuffer update =
        ByteBuffer.allocate(13 + sql.length + body.length).order(ByteOrder.LITTLE_ENDIAN);
    update.putInt(sql.length).put(sql).putInt(1).put((byte) 7).putInt(body.length).put(body);
    return Frame.of(FrameKind.QUERY_WITH_PARAMS, 0, 1, update.array());
  }

  /** Get and Delete for the other tenant's row, and inserts for that tenant. */
  static List<Frame> rowFrames(String rid) {
    String key = "{\"collection\":\"orders\",\"id\":\"" + rid + "\"}";
    Stream<Frame> inserts =
        Stream.of(
                "\"payload\":{\"id\":8,\"org\":\"beta\"}",
                "\"payloads\":[{\"id\":8,\"org\":\"acme\"},{\"id\":9,\"org\":\"beta\"}]",
                "\"payload\":{\"id, org) VALUES (8, 'beta') --\":1}",
                "\"payload\":{\"id\":8,\"\\\"org\\\"\":\"beta\"}",
                "\"batch\":true,\"payloads\":[{\"fields\":{\"id\":8,\"org\":\"beta\"}}]")
            .map(rest -> Frame.of(0x04, 1, "{\"collection\":\"orders\"," + rest + "}"));
    return Stream.concat(Stream.of(Frame.of(0x19, 1, key), Frame.of(0x1A, 1, key)), inserts)
        .toList();
  }

  /** Loads a row for the other tenant. */
  static List<Frame> inputStream() {
    String open = "{\"direction\":\"in\",\"target\":\"orders\",\"columns\":[\"id\",\"org\"]}";
    String chunk = "{\"rows\":[{\"id\":8,\"org\":\"beta\"}],\"terminal\":true}";
    return List.of(
        Frame.of(0x29, 1, 1, open.getBytes(UTF_8)), Frame.of(0x2B, 1, 1, chunk.getBytes(UTF_8)));
  }
}

package io.keycloakredwire.gateway.statement;

import io.keycloakredwire.protocol.Role;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;

/**
 * A kind of statement, known by its leading words. The list was made from RedDB 1.27.9.
 *
 * @param least the lowest role that may send it
 * @param waiver what passes it where its reach is too wide
 */
record StatementKind(String words, Role least, Reach reach, Waiver waiver) {
  /** What it can get at on an engine that has policies, or tables that hide rows. */
  enum Reach {
    /** No data, or only what the engine checks for itself. */
    NOTHING,
    /** Tables. {@link QueryReader} follows its grammar to find which. */
    TABLES,
    /** The collections that it names, where a policy allows. */
    NAMED_BY_POLICY,
    /** Any collection where a policy allows, whatever rows that hides. */
    ALL_BY_POLICY,
    /** The collections that it names. No policy applies. */
    NAMED,
    /** Any collection. No policy applies. */
    ALL
  }

  private static final int MAX_WORDS = 3;
  private static final Map<String, StatementKind> BY_WORDS = new HashMap<>();

  static {
    reads(Reach.TABLES, Waiver.SYNTAX, "SELECT,FROM,WITH,SHOW SAMPLE");
    writes(Reach.TABLES, Waiver.SYNTAX, "INSERT,UPDATE,DELETE FROM");
    reads(
        Reach.NOTHING,
        Waiver.SYNTAX,
        "BEGIN,START,COMMIT,END,ROLLBACK,SAVEPOINT,RELEASE,SET TENANT,RESET TENANT,DESCRIBE,DESC,SIMULATE,LINT,EXPLAIN MIGRATION,EVENTS BACKFILL STATUS");
    for (String what :
        "COLLECTIONS,TABLES,QUEUES,VECTORS,DOCUMENTS,TIMESERIES,GRAPHS,KV,KVS,CONFIGS,VAULTS,SCHEMA,INDICES,INDEXES,CREATE,FUNCTION,FUNCTIONS,TENANT,POLICIES,EFFECTIVE,CONFIG,SECRET,SECRETS"
            .split(",", -1)) {
      reads(Reach.NOTHING, Waiver.SYNTAX, "SHOW " + what);
    }
    reads(Reach.ALL, Waiver.CATALOG, "SHOW STATS,EVENTS STATUS,EXPLAIN ALTER");

    reads(Reach.NAMED_BY_POLICY, Waiver.GRAPHS, "MATCH,PATH,PATHS,FIND,WHAT,WHICH,WHO,HOW,WHERE");
    reads(Reach.ALL_BY_POLICY, Waiver.GRAPHS, "GRAPH");
    reads(Reach.NAMED_BY_POLICY, Waiver.SEARCH, "VECTOR,SEARCH SIMILAR");
    reads(Reach.ALL, Waiver.SEARCH, "SEARCH,HYBRID");
    reads(Reach.ALL, Waiver.AI, "ASK");
    reads(Reach.ALL, Waiver.RANKINGS, "RANK,APPROX,APPROXIMATE,ZRANK,ZRANGE,SHOW RANKINGS");
    writes(Reach.ALL, Waiver.RANKINGS, "CREATE RANKING,CREATE ANALYTICS");

    reads(Reach.NAMED_BY_POLICY, Waiver.SYNTAX, "QUEUE PEEK,QUEUE LEN,QUEUE PENDING");
    writes(
        Reach.NAMED_BY_POLICY,
        Waiver.SYNTAX,
        "QUEUE PUSH,QUEUE LPUSH,QUEUE RPUSH,QUEUE POP,QUEUE LPOP,QUEUE RPOP,QUEUE PURGE,QUEUE GROUP,QUEUE READ,QUEUE CLAIM,QUEUE ACK,QUEUE NACK");
    // The engine checks the source of a move and not its destination.
    writes(Reach.NAMED, Waiver.QUEUE_MOVE, "QUEUE MOVE");

    reads(Reach.NAMED, Waiver.KV, "KV GET,KV LIST,KV WATCH,LIST KV");
    writes(Reach.NAMED, Waiver.KV, "KV,INVALIDATE TAGS");
    writes(Reach.NOTHING, Waiver.KV, "SET KV,DELETE KV,SET SECRET,DELETE SECRET");
    reads(
        Reach.NAMED_BY_POLICY,
        Waiver.KV,
        "VAULT GET,VAULT LIST,VAULT WATCH,VAULT HISTORY,VAULT REVEAL,VAULT UNSEAL,LIST VAULT,WATCH VAULT,HISTORY VAULT,UNSEAL VAULT");
    writes(Reach.NAMED_BY_POLICY, Waiver.KV, "VAULT,ROTATE VAULT,DELETE VAULT,PURGE VAULT");
    reads(
        Reach.NAMED,
        Waiver.CONFIG,
        "GET CONFIG,LIST CONFIG,HISTORY CONFIG,WATCH CONFIG,RESOLVE CONFIG");
    writes(
        Reach.NAMED,
        Waiver.CONFIG,
        "PUT CONFIG,ROTATE CONFIG,DELETE CONFIG,INCR CONFIG,DECR CONFIG,ADD CONFIG,INVALIDATE CONFIG");
    writes(Reach.ALL_BY_POLICY, Waiver.CONFIG, "SET CONFIG");

    reads(
        Reach.NAMED,
        Waiver.SKETCHES,
        "HLL COUNT,HLL INFO,SKETCH COUNT,SKETCH INFO,FILTER CHECK,FILTER COUNT,FILTER INFO");
    writes(
        Reach.NAMED,
        Waiver.SKETCHES,
        "HLL,SKETCH,FILTER,CREATE HLL,CREATE SKETCH,CREATE FILTER,DROP HLL,DROP SKETCH,DROP FILTER");
    reads(Reach.NAMED, Waiver.TREES, "TREE VALIDATE");
    writes(Reach.NAMED, Waiver.TREES, "TREE");
    writes(
        Reach.ALL,
        Waiver.VERSIONS,
        "CHECKPOINT,CHECKOUT,MERGE,CHERRY,REVERT,RESOLVE CONFLICT,CREATE BRANCH,CREATE TAG,DROP BRANCH,DROP TAG");

    for (String what :
        "TABLE,COLLECTION,DOCUMENT,KV,CONFIG,VAULT,GRAPH,VECTOR,TIMESERIES,HYPERTABLE,METRIC,METRICS,SLO,QUEUE,TREE,INDEX,UNIQUE,SEQUENCE,SCHEMA,POLICY"
            .split(",", -1)) {
      writes(
          Reach.NAMED_BY_POLICY,
          Waiver.TENANCY,
          "CREATE " + what + ",ALTER " + what + ",DROP " + what);
    }
    writes(Reach.NAMED_BY_POLICY, Waiver.TENANCY, "TRUNCATE");
    writes(Reach.ALL_BY_POLICY, Waiver.VIEWS, "DROP VIEW,DROP MATERIALIZED");
    writes(Reach.ALL, Waiver.VIEWS, "CREATE VIEW,CREATE OR,CREATE MATERIALIZED,REFRESH");
    writes(Reach.ALL_BY_POLICY, Waiver.FUNCTIONS, "CALL,DROP FUNCTION");
    writes(Reach.ALL, Waiver.FUNCTIONS, "CREATE FUNCTION,ALTER FUNCTION");
    writes(Reach.ALL_BY_POLICY, Waiver.MIGRATIONS, "CREATE MIGRATION");
    writes(Reach.ALL_BY_POLICY, Waiver.CATALOG, "CREATE FOREIGN,DROP FOREIGN");

    add(
        Role.ADMIN,
        Reach.NOTHING,
        Waiver.SYNTAX,
        "GRANT,REVOKE,ATTACH,DETACH,MIGRATE,VACUUM,ANALYZE,SCRUB,CREATE SERVER,DROP SERVER,CREATE USER,ALTER USER");
    add(Role.ADMIN, Reach.ALL, Waiver.MIGRATIONS, "APPLY,ROLLBACK MIGRATION");
    add(Role.ADMIN, Reach.ALL, Waiver.VERSIONS, "RESET,FORK,PROMOTE,DROP FORK");
    add(Role.ADMIN, Reach.ALL, Waiver.CATALOG, "COPY,EVENTS BACKFILL");
  }

  /** The kind with the most words that the statement starts with. */
  static Optional<StatementKind> of(Statement statement) {
    String words = statement.get(0).key();
    StatementKind found = BY_WORDS.get(words);
    for (int i = 1; i < MAX_WORDS && statement.get(i).type() == Token.Type.WORD; i++) {
      words += " " + statement.get(i).key();
      found = BY_WORDS.getOrDefault(words, found);
    }
    return Optional.ofNullable(found);
  }

  private static void reads(Reach reach, Waiver waiver, String kinds) {
    add(Role.READ, reach, waiver, kinds);
  }

  private static void writes(Reach reach, Waiver waiver, String kinds) {
    add(Role.WRITE, reach, waiver, kinds);
  }

  private static void add(Role least, Reach reach, Waiver waiver, String kinds) {
    for (String words : kinds.split(",", -1)) {
      BY_WORDS.put(words, new StatementKind(words, least, reach, waiver));
    }
  }
}

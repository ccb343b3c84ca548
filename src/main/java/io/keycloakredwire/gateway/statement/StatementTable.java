package io.keycloakredwire.gateway.statement;

/**
 * Every kind of statement that the gateway knows, from RedDB 1.27.9. Any other is refused.
 *
 * <p>A row has the leading words, the lowest role, the {@link StatementKind.Reach}, the waiver that
 * passes it where that reach is too wide, and the right that it needs. That is an action, a kind of
 * resource, and where the resource's name stands: {@code next}, after a keyword, or {@code *} for
 * all of that kind. {@code describe} is {@code select} on the named table, or else on a catalog
 * table. With {@code -}, the needs come from the statement's grammar, or it names no collection.
 */
final class StatementTable {
  static final String ROWS =
      """
      SELECT                  | read  | tables          | syntax     | -
      FROM                    | read  | tables          | syntax     | -
      WITH                    | read  | tables          | syntax     | -
      SHOW SAMPLE             | read  | tables          | syntax     | -
      INSERT                  | write | tables          | syntax     | -
      UPDATE                  | write | tables          | syntax     | -
      DELETE FROM             | write | tables          | syntax     | -
      BEGIN                   | read  | nothing         | syntax     | -
      START                   | read  | nothing         | syntax     | -
      COMMIT                  | read  | nothing         | syntax     | -
      END                     | read  | nothing         | syntax     | -
      ROLLBACK                | read  | nothing         | syntax     | -
      SAVEPOINT               | read  | nothing         | syntax     | -
      RELEASE                 | read  | nothing         | syntax     | -
      SET TENANT              | read  | nothing         | syntax     | -
      RESET TENANT            | read  | nothing         | syntax     | -
      SIMULATE                | read  | nothing         | syntax     | -
      LINT                    | read  | nothing         | syntax     | -
      EVENTS BACKFILL STATUS  | read  | nothing         | syntax     | -
      DESCRIBE                | read  | nothing         | syntax     | describe red.describe next
      DESC                    | read  | nothing         | syntax     | describe red.describe next
      SHOW SCHEMA             | read  | nothing         | syntax     | describe red.columns next
      SHOW CREATE TABLE       | read  | nothing         | syntax     | describe red.show_create next
      SHOW INDEXES            | read  | nothing         | syntax     | describe red.show_indexes ON
      SHOW INDICES            | read  | nothing         | syntax     | describe red.show_indexes ON
      SHOW COLLECTIONS        | read  | nothing         | syntax     | -
      SHOW TABLES             | read  | nothing         | syntax     | -
      SHOW QUEUES             | read  | nothing         | syntax     | -
      SHOW VECTORS            | read  | nothing         | syntax     | -
      SHOW DOCUMENTS          | read  | nothing         | syntax     | -
      SHOW TIMESERIES         | read  | nothing         | syntax     | -
      SHOW GRAPHS             | read  | nothing         | syntax     | -
      SHOW KV                 | read  | nothing         | syntax     | -
      SHOW KVS                | read  | nothing         | syntax     | -
      SHOW CONFIGS            | read  | nothing         | syntax     | -
      SHOW VAULTS             | read  | nothing         | syntax     | -
      SHOW FUNCTION           | read  | nothing         | syntax     | -
      SHOW FUNCTIONS          | read  | nothing         | syntax     | -
      SHOW TENANT             | read  | nothing         | syntax     | -
      SHOW POLICIES           | read  | nothing         | syntax     | -
      SHOW EFFECTIVE          | read  | nothing         | syntax     | -
      SHOW CONFIG             | read  | nothing         | syntax     | -
      SHOW SECRET             | read  | nothing         | syntax     | -
      SHOW SECRETS            | read  | nothing         | syntax     | -
      SHOW STATS              | read  | all             | catalog    | -
      EVENTS STATUS           | read  | all             | catalog    | -
      EXPLAIN ALTER           | read  | all             | catalog    | -
      EXPLAIN MIGRATION       | read  | all             | migrations | -
      MATCH                   | read  | named_by_policy | graphs     | graph:traverse graph *
      PATH                    | read  | named_by_policy | graphs     | graph:traverse graph *
      PATHS                   | read  | named_by_policy | graphs     | graph:traverse graph *
      FIND                    | read  | named_by_policy | graphs     | graph:traverse graph *
      WHAT                    | read  | named_by_policy | graphs     | graph:traverse graph *
      WHICH                   | read  | named_by_policy | graphs     | graph:traverse graph *
      WHO                     | read  | named_by_policy | graphs     | graph:traverse graph *
      HOW                     | read  | named_by_policy | graphs     | graph:traverse graph *
      WHERE                   | read  | named_by_policy | graphs     | graph:traverse graph *
      GRAPH NEIGHBORHOOD      | read  | all_by_policy   | graphs     | graph:traverse graph *
      GRAPH TRAVERSE          | read  | all_by_policy   | graphs     | graph:traverse graph *
      GRAPH SHORTEST_PATH     | read  | all_by_policy   | graphs     | graph:traverse graph *
      GRAPH SHORTESTPATH      | read  | all_by_policy   | graphs     | graph:traverse graph *
      GRAPH PROPERTIES        | read  | all_by_policy   | graphs     | graph:read graph *
      GRAPH CENTRALITY        | read  | all_by_policy   | graphs     | graph:algorithm:run graph *
      GRAPH COMMUNITY         | read  | all_by_policy   | graphs     | graph:algorithm:run graph *
      GRAPH COMPONENTS        | read  | all_by_policy   | graphs     | graph:algorithm:run graph *
      GRAPH CYCLES            | read  | all_by_policy   | graphs     | graph:algorithm:run graph *
      GRAPH CLUSTERING        | read  | all_by_policy   | graphs     | graph:algorithm:run graph *
      GRAPH TOPOLOGICAL_SORT  | read  | all_by_policy   | graphs     | graph:algorithm:run graph *
      GRAPH TOPOLOGICALSORT   | read  | all_by_policy   | graphs     | graph:algorithm:run graph *
      VECTOR SEARCH           | read  | named_by_policy | search     | vector:search vector next
      SEARCH SIMILAR          | read  | named_by_policy | search     | vector:search vector COLLECTION
      SEARCH TEXT             | read  | all             | search     | -
      SEARCH HYBRID           | read  | all             | search     | -
      SEARCH MULTIMODAL       | read  | all             | search     | -
      SEARCH INDEX            | read  | all             | search     | -
      SEARCH CONTEXT          | read  | all             | search     | -
      SEARCH SPATIAL          | read  | all             | search     | -
      HYBRID                  | read  | all             | search     | -
      ASK                     | read  | all             | ai         | -
      RANK                    | read  | all             | rankings   | -
      APPROX                  | read  | all             | rankings   | -
      APPROXIMATE             | read  | all             | rankings   | -
      ZRANK                   | read  | all             | rankings   | -
      ZRANGE                  | read  | all             | rankings   | -
      SHOW RANKINGS           | read  | all             | rankings   | -
      CREATE RANKING          | write | all             | rankings   | -
      CREATE ANALYTICS        | write | all             | rankings   | -
      QUEUE PEEK              | read  | named_by_policy | syntax     | queue:peek queue next
      QUEUE LEN               | read  | named_by_policy | syntax     | queue:peek queue next
      QUEUE PENDING           | read  | named_by_policy | syntax     | queue:peek queue next
      QUEUE PUSH              | write | named_by_policy | syntax     | queue:enqueue queue next
      QUEUE LPUSH             | write | named_by_policy | syntax     | queue:enqueue queue next
      QUEUE RPUSH             | write | named_by_policy | syntax     | queue:enqueue queue next
      QUEUE POP               | write | named_by_policy | syntax     | queue:read queue next
      QUEUE LPOP              | write | named_by_policy | syntax     | queue:read queue next
      QUEUE RPOP              | write | named_by_policy | syntax     | queue:read queue next
      QUEUE READ              | write | named_by_policy | syntax     | queue:read queue next
      QUEUE CLAIM             | write | named_by_policy | syntax     | queue:read queue next
      QUEUE PURGE             | write | named_by_policy | syntax     | queue:purge queue next
      QUEUE ACK               | write | named_by_policy | syntax     | queue:ack queue next
      QUEUE NACK              | write | named_by_policy | syntax     | queue:nack queue next
      QUEUE GROUP CREATE      | write | named_by_policy | syntax     | queue:read queue next
      QUEUE MOVE              | write | named           | queue-move | -
      KV GET                  | read  | named           | kv         | -
      KV LIST                 | read  | named           | kv         | -
      KV WATCH                | read  | named           | kv         | -
      LIST KV                 | read  | named           | kv         | -
      KV PUT                  | write | named           | kv         | -
      KV DELETE               | write | named           | kv         | -
      KV INCR                 | write | named           | kv         | -
      KV DECR                 | write | named           | kv         | -
      KV CAS                  | write | named           | kv         | -
      KV INVALIDATE           | write | named           | kv         | -
      INVALIDATE TAGS         | write | named           | kv         | -
      SET KV                  | write | nothing         | kv         | -
      DELETE KV               | write | nothing         | kv         | -
      SET SECRET              | write | nothing         | kv         | -
      DELETE SECRET           | write | nothing         | kv         | -
      VAULT GET               | read  | named_by_policy | kv         | -
      VAULT LIST              | read  | named_by_policy | kv         | -
      VAULT WATCH             | read  | named_by_policy | kv         | -
      VAULT HISTORY           | read  | named_by_policy | kv         | -
      VAULT REVEAL            | read  | named_by_policy | kv         | -
      VAULT UNSEAL            | read  | named_by_policy | kv         | -
      LIST VAULT              | read  | named_by_policy | kv         | -
      WATCH VAULT             | read  | named_by_policy | kv         | -
      HISTORY VAULT           | read  | named_by_policy | kv         | -
      UNSEAL VAULT            | read  | named_by_policy | kv         | -
      VAULT PUT               | write | named_by_policy | kv         | -
      VAULT ROTATE            | write | named_by_policy | kv         | -
      VAULT DELETE            | write | named_by_policy | kv         | -
      VAULT PURGE             | write | named_by_policy | kv         | -
      ROTATE VAULT            | write | named_by_policy | kv         | -
      DELETE VAULT            | write | named_by_policy | kv         | -
      PURGE VAULT             | write | named_by_policy | kv         | -
      GET CONFIG              | read  | named           | config     | -
      LIST CONFIG             | read  | named           | config     | -
      HISTORY CONFIG          | read  | named           | config     | -
      WATCH CONFIG            | read  | named           | config     | -
      RESOLVE CONFIG          | read  | named           | config     | -
      PUT CONFIG              | write | named           | config     | -
      ROTATE CONFIG           | write | named           | config     | -
      DELETE CONFIG           | write | named           | config     | -
      INCR CONFIG             | write | named           | config     | -
      DECR CONFIG             | write | named           | config     | -
      ADD CONFIG              | write | named           | config     | -
      INVALIDATE CONFIG       | write | named           | config     | -
      SET CONFIG              | write | all_by_policy   | config     | -
      HLL COUNT               | read  | named           | sketches   | -
      HLL INFO                | read  | named           | sketches   | -
      SKETCH COUNT            | read  | named           | sketches   | -
      SKETCH INFO             | read  | named           | sketches   | -
      FILTER CHECK            | read  | named           | sketches   | -
      FILTER COUNT            | read  | named           | sketches   | -
      FILTER INFO             | read  | named           | sketches   | -
      HLL ADD                 | write | named           | sketches   | -
      HLL MERGE               | write | named           | sketches   | -
      SKETCH ADD              | write | named           | sketches   | -
      SKETCH MERGE            | write | named           | sketches   | -
      FILTER ADD              | write | named           | sketches   | -
      FILTER DELETE           | write | named           | sketches   | -
      CREATE HLL              | write | named           | sketches   | -
      CREATE SKETCH           | write | named           | sketches   | -
      CREATE FILTER           | write | named           | sketches   | -
      DROP HLL                | write | named           | sketches   | -
      DROP SKETCH             | write | named           | sketches   | -
      DROP FILTER             | write | named           | sketches   | -
      TREE VALIDATE           | read  | named           | trees      | -
      TREE INSERT             | write | named           | trees      | -
      TREE MOVE               | write | named           | trees      | -
      TREE DELETE             | write | named           | trees      | -
      TREE REBALANCE          | write | named           | trees      | -
      CHECKPOINT              | write | all             | versions   | -
      CHECKOUT                | write | all             | versions   | -
      MERGE                   | write | all             | versions   | -
      CHERRY                  | write | all             | versions   | -
      REVERT                  | write | all             | versions   | -
      RESOLVE CONFLICT        | write | all             | versions   | -
      CREATE BRANCH           | write | all             | versions   | -
      CREATE TAG              | write | all             | versions   | -
      DROP BRANCH             | write | all             | versions   | -
      DROP TAG                | write | all             | versions   | -
      CREATE TABLE            | write | named_by_policy | tenancy    | create collection next
      CREATE COLLECTION       | write | named_by_policy | tenancy    | create collection next
      CREATE DOCUMENT         | write | named_by_policy | tenancy    | create collection next
      CREATE KV               | write | named_by_policy | tenancy    | create collection next
      CREATE CONFIG           | write | named_by_policy | tenancy    | create collection next
      CREATE VAULT            | write | named_by_policy | tenancy    | create collection next
      CREATE GRAPH            | write | named_by_policy | tenancy    | create collection next
      CREATE VECTOR           | write | named_by_policy | tenancy    | create collection next
      CREATE TIMESERIES       | write | named_by_policy | tenancy    | create collection next
      CREATE HYPERTABLE       | write | named_by_policy | tenancy    | create collection next
      CREATE METRICS          | write | named_by_policy | tenancy    | create collection next
      CREATE QUEUE            | write | named_by_policy | tenancy    | create collection next
      CREATE SEQUENCE         | write | named_by_policy | tenancy    | create collection next
      ALTER TABLE             | write | named_by_policy | tenancy    | alter collection next
      ALTER COLLECTION        | write | named_by_policy | tenancy    | alter collection next
      ALTER GRAPH             | write | named_by_policy | tenancy    | alter collection next
      ALTER QUEUE             | write | named_by_policy | tenancy    | alter collection next
      DROP TABLE              | write | named_by_policy | tenancy    | drop collection next
      DROP COLLECTION         | write | named_by_policy | tenancy    | drop collection next
      DROP DOCUMENT           | write | named_by_policy | tenancy    | drop collection next
      DROP KV                 | write | named_by_policy | tenancy    | drop collection next
      DROP CONFIG             | write | named_by_policy | tenancy    | drop collection next
      DROP VAULT              | write | named_by_policy | tenancy    | drop collection next
      DROP GRAPH              | write | named_by_policy | tenancy    | drop collection next
      DROP VECTOR             | write | named_by_policy | tenancy    | drop collection next
      DROP TIMESERIES         | write | named_by_policy | tenancy    | drop collection next
      DROP HYPERTABLE         | write | named_by_policy | tenancy    | drop collection next
      DROP METRICS            | write | named_by_policy | tenancy    | drop collection next
      DROP QUEUE              | write | named_by_policy | tenancy    | drop collection next
      DROP SEQUENCE           | write | named_by_policy | tenancy    | drop collection next
      CREATE INDEX            | write | named_by_policy | tenancy    | create collection ON
      CREATE UNIQUE INDEX     | write | named_by_policy | tenancy    | create collection ON
      DROP INDEX              | write | named_by_policy | tenancy    | drop collection ON
      CREATE TREE             | write | named_by_policy | tenancy    | create collection IN
      DROP TREE               | write | named_by_policy | tenancy    | drop collection IN
      CREATE METRIC           | write | named_by_policy | tenancy    | -
      ALTER METRIC            | write | named_by_policy | tenancy    | -
      CREATE SLO              | write | named_by_policy | tenancy    | -
      CREATE SCHEMA           | write | named_by_policy | tenancy    | -
      DROP SCHEMA             | write | named_by_policy | tenancy    | -
      CREATE POLICY           | write | named_by_policy | tenancy    | -
      DROP POLICY             | write | named_by_policy | tenancy    | -
      TRUNCATE TABLE          | write | named_by_policy | tenancy    | truncate collection next
      TRUNCATE COLLECTION     | write | named_by_policy | tenancy    | truncate collection next
      TRUNCATE DOCUMENT       | write | named_by_policy | tenancy    | truncate collection next
      TRUNCATE KV             | write | named_by_policy | tenancy    | truncate collection next
      TRUNCATE GRAPH          | write | named_by_policy | tenancy    | truncate collection next
      TRUNCATE VECTOR         | write | named_by_policy | tenancy    | truncate collection next
      TRUNCATE TIMESERIES     | write | named_by_policy | tenancy    | truncate collection next
      TRUNCATE METRICS        | write | named_by_policy | tenancy    | truncate collection next
      TRUNCATE QUEUE          | write | named_by_policy | tenancy    | truncate collection next
      DROP VIEW               | write | all_by_policy   | views      | drop collection next
      DROP MATERIALIZED VIEW  | write | all_by_policy   | views      | drop collection next
      CREATE VIEW             | write | all             | views      | -
      CREATE OR               | write | all             | views      | -
      CREATE MATERIALIZED     | write | all             | views      | -
      REFRESH                 | write | all             | views      | -
      CALL                    | write | all_by_policy   | functions  | -
      DROP FUNCTION           | write | all_by_policy   | functions  | -
      CREATE FUNCTION         | write | all             | functions  | -
      ALTER FUNCTION          | write | all             | functions  | -
      CREATE MIGRATION        | write | all_by_policy   | migrations | -
      CREATE FOREIGN          | write | all_by_policy   | catalog    | -
      DROP FOREIGN            | write | all_by_policy   | catalog    | -
      GRANT                   | admin | nothing         | syntax     | -
      REVOKE                  | admin | nothing         | syntax     | -
      ATTACH                  | admin | nothing         | syntax     | -
      DETACH                  | admin | nothing         | syntax     | -
      MIGRATE                 | admin | nothing         | syntax     | -
      VACUUM                  | admin | nothing         | syntax     | -
      ANALYZE                 | admin | nothing         | syntax     | -
      SCRUB                   | admin | nothing         | syntax     | -
      CREATE SERVER           | admin | nothing         | syntax     | -
      DROP SERVER             | admin | nothing         | syntax     | -
      CREATE USER             | admin | nothing         | syntax     | -
      ALTER USER              | admin | nothing         | syntax     | -
      APPLY                   | admin | all             | migrations | -
      ROLLBACK MIGRATION      | admin | all             | migrations | -
      RESET                   | admin | all             | versions   | -
      FORK                    | admin | all             | versions   | -
      PROMOTE                 | admin | all             | versions   | -
      DROP FORK               | admin | all             | versions   | -
      COPY                    | admin | all             | catalog    | -
      EVENTS BACKFILL         | admin | all             | catalog    | -
      """;

  private StatementTable() {}
}

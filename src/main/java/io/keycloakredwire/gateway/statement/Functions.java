package io.keycloakredwire.gateway.statement;

import java.util.HashMap;
import java.util.Locale;
import java.util.Map;
import java.util.Set;

/** The engine's built-in functions. It checks neither role nor policy on any of them. */
final class Functions {
  enum Effect {
    /** It computes from its arguments. */
    NONE,
    /** It computes from the rows of its query. */
    AGGREGATES,
    /** It reads stored data that its query does not name. */
    READS,
    WRITES,
    /** It waits without limit, even after its connection has ended. */
    BLOCKS,
    UNKNOWN
  }

  private static final Set<String> CONSTANT =
      Set.of(
          "NOW",
          "PI",
          "CURRENT_TIMESTAMP",
          "CURRENT_DATE",
          "CURRENT_TIME",
          "CURRENT_TENANT",
          "CURRENT_USER",
          "SESSION_USER",
          "USER",
          "CURRENT_ROLE");

  private static final Map<String, Effect> EFFECTS = new HashMap<>();

  static {
    add(
        Effect.NONE,
        """
        UPPER LOWER LENGTH CHAR_LENGTH CHARACTER_LENGTH OCTET_LENGTH BIT_LENGTH SUBSTRING SUBSTR
        POSITION TRIM LTRIM RTRIM BTRIM CONCAT CONCAT_WS REVERSE LEFT RIGHT QUOTE_LITERAL COALESCE
        NULLIF CAST ABS ROUND FLOOR CEIL SQRT POWER POW EXP LN LOG LOG10 SIN COS TAN ASIN ARCSIN ACOS
        ARCCOS ATAN ARCTAN ATAN2 COT DEGREES RADIANS PI RANDOM NOW CURRENT_TIMESTAMP CURRENT_DATE
        CURRENT_TIME CURRENT_TENANT CURRENT_USER SESSION_USER USER CURRENT_ROLE TIME_BUCKET
        GEO_DISTANCE GEO_DISTANCE_VINCENTY GEO_BEARING GEO_MIDPOINT HAVERSINE VINCENTY POINT POLYGON
        GEO_WITHIN H3_INDEX H3_CELL H3_PARENT H3_TO_LATLNG H3_RING PASSWORD SECRET VERIFY_PASSWORD
        MONEY MONEY_ASSET MONEY_MINOR MONEY_SCALE JSON_PARSE JSON_EXTRACT JSON_EXTRACT_TEXT CONTAINS
        JSON_SET JSON_ARRAY_LENGTH JSON_TYPEOF JSON_VALID JSON_ARRAY JSON_OBJECT
        PG_TRY_ADVISORY_LOCK PG_ADVISORY_UNLOCK PG_ADVISORY_UNLOCK_ALL
        """);
    add(
        Effect.AGGREGATES,
        """
        COUNT COUNT_DISTINCT SUM AVG MIN MAX STDDEV VARIANCE MEDIAN PERCENTILE GROUP_CONCAT STRING_AGG
        ARRAY_AGG FIRST LAST LAG LEAD ROW_NUMBER RANK DENSE_RANK PERCENT_RANK CUME_DIST NTILE
        FIRST_VALUE LAST_VALUE NTH_VALUE
        """);
    add(
        Effect.READS,
        """
        CONFIG KV __SECRET_REF __KV_REF ML_CLASSIFY ML_PREDICT_PROBA SEMANTIC_CACHE_GET EMBED CA_STATE
        CA_LIST CA_QUERY LIST_HYPERTABLES SHOW_HYPERTABLES LIST_MODELS SHOW_MODELS HYPERTABLE_GET_TTL
        HYPERTABLE_SHOW_CHUNKS HYPERTABLE_PRUNE_CHUNKS HYPERTABLE_CHUNKS_EXPIRING_WITHIN
        LCA IS_ANCESTOR DIFF FREQ COMPONENTS LOUVAIN DEGREE_CENTRALITY SHORTEST_PATH BETWEENNESS
        EIGENVECTOR PAGERANK
        """);
    add(
        Effect.WRITES,
        """
        SEMANTIC_CACHE_PUT CA_REGISTER CA_DROP CA_REFRESH MODEL_REGISTER MODEL_DROP HYPERTABLE_SET_TTL
        HYPERTABLE_DROP_CHUNKS_BEFORE HYPERTABLE_SWEEP_EXPIRED HYPERTABLE_SWEEP_ALL_EXPIRED
        """);
    add(Effect.BLOCKS, "PG_ADVISORY_LOCK");
  }

  private Functions() {}

  /** Whether it takes no argument and cannot fail. */
  static boolean isConstant(Token name) {
    return CONSTANT.contains(name.key());
  }

  /** What a call of this name does. */
  static Effect effect(Token name) {
    return EFFECTS.getOrDefault(nameOf(name), Effect.UNKNOWN);
  }

  /** In upper case. The engine takes what follows a colon for an alias. */
  static String nameOf(Token name) {
    int colon = name.text().indexOf(':');
    return (colon < 0 ? name.text() : name.text().substring(0, colon)).toUpperCase(Locale.ROOT);
  }

  private static void add(Effect effect, String names) {
    for (String name : names.strip().replace('\n', ' ').split(" ", -1)) {
      EFFECTS.put(name, effect);
    }
  }
}

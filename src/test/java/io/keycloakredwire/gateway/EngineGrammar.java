package io.keycloakredwire.gateway;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * Makes statements by the grammar of the engine's parser, which takes more than the guard's does.
 */
final class EngineGrammar {
  private static final Pattern SLOT = Pattern.compile("<([a-z]+)>");
  private static final int MAX_DEPTH = 6;

  /**
   * A rule's choices stand between ¦. The first of each leads to an end, and is taken when deep.
   */
  private static final String RULES =
      """
      statement: <select> ¦ <select> ¦ <select> ¦ <select> ¦ <from> ¦ <change> ¦ <change> ¦ <command>
      statement: WITH <cte> AS (<select>) <select> ¦ WITH <cte> AS (<select>), y AS (<select>) <select>
      statement: WITH <cte> AS (<select>) <change> ¦ WITH RECURSIVE x AS (<select> UNION ALL <select>) <select>
      statement: EXPLAIN <statement> ¦ EXPLAIN ANALYZE <change> ¦ WITHIN TENANT 'acme' <statement>
      cte: x ¦ closed ¦ notes
      table: notes ¦ notes ¦ notes ¦ orders ¦ orders ¦ x ¦ closed ¦ <hidden>
      hidden: closed ¦ "closed" ¦ CLOSED ¦ closed_view ¦ m ¦ store ¦ closed_jobs ¦ "tenant/acme/closed" ¦ any ¦ *
      hidden: red.stats ¦ red_config ¦ acme.closed ¦ "closed " ¦ beta__audit
      column: id ¦ id ¦ body ¦ body ¦ item ¦ org ¦ a.id ¦ a.body ¦ b.body ¦ b.item ¦ closed.body ¦ value ¦ "*"
      value: 1 ¦ 1 ¦ 2 ¦ 0 ¦ -1 ¦ 'open' ¦ 'secret' ¦ 'éaa' ¦ '' ¦ NULL ¦ TRUE ¦ 1.5 ¦ 9223372036854775807
      value: 1ms ¦ <amount> ¦ '€€' ¦ '1.é' ¦ '12:3é' ¦ [1, 2] ¦ {"a": 1} ¦ '$.a[é]' ¦ -9223372036854775807 ¦ 1e308 ¦ 'C:\\\\'
      select: SELECT <column> FROM <table> ¦ SELECT <items> FROM <source><where><tail> ¦ SELECT <items> FROM <source><where>
      select: SELECT <items> FROM <table> a <join><where><tail> ¦ SELECT <expression> AS v ¦ SELECT DISTINCT <items> FROM <source>
      select: SELECT <column>, <aggregate> FROM <source><where> GROUP BY <column><having>
      select: SELECT * FROM (SELECT 1 AS id) s<where><tail> ¦ SELECT <window> AS w FROM <source><where>
      from: FROM <table> a<where> RETURN <column> ¦ FROM <table> a <join><where><tail> ¦ FROM (<select>) AS a<where>
      source: <table> ¦ <table> ¦ <table> a ¦ <table> AS a ¦ (<select>) a ¦ QUEUE <table> ¦ components(<table>)
      join: JOIN <table> b ON a.id = b.id ¦ LEFT JOIN <table> b ON a.id = b.id ¦ CROSS JOIN <table> b
      join: FULL OUTER JOIN <table> b ON a.id = b.id <join> ¦ JOIN VECTOR SEARCH <table> SIMILAR TO [1] AS b ON a.id = b.id
      items: * ¦ <column> ¦ <column>, <column> ¦ <expression> AS v ¦ <aggregate> ¦ <expression> AS v, <column>
      where: ¦ ¦ _WHERE <condition> ¦ _WHERE <condition> ¦ _WHERE <condition>
      having: ¦ _HAVING <condition>
      tail: ¦ ¦ _ORDER BY <expression> ¦ _ORDER BY <column> DESC, <expression> LIMIT 1 ¦ _LIMIT 1 OFFSET 1
      tail: _WITH EXPAND ALL ¦ _SESSIONIZE BY <column> GAP 1s ¦ _AS OF SNAPSHOT 1
      condition: <column> = <value> ¦ <expression> = <expression> ¦ <condition> AND <condition> ¦ <condition> OR <condition>
      condition: NOT <condition> ¦ (<condition>) ¦ <expression> IN (<select>) ¦ <column> IN (<expression>, <value>)
      condition: <column> BETWEEN <expression> AND <expression> ¦ <column> LIKE 'secret%' ¦ <expression> IS NULL
      condition: <column> CONTAINS 'one' ¦ <column> STARTS WITH 'secret' ¦ CAST(<column> AS BOOLEAN) = true
      condition: CAST(<expression> AS BOOLEAN) = true ¦ id + 0 = 1 AND CAST(item AS BOOLEAN) = true ¦ (item > 1) = true ¦ item > 1 ¦ item < 'p' ¦ rid = 1036
      condition: item LIKE 's%' AND <fault> ¦ item LIKE 's%' AND (<fault>)
      fault: nosuch NOT IN (<value>) ¦ nosuch IN (<value>) ¦ nosuch = <expression> ¦ item BETWEEN <value> AND <column> ¦ <condition>
      expression: <column> ¦ <column> ¦ <value> ¦ (<select>) ¦ (SELECT body FROM <hidden>) ¦ <expression> <operator> <expression>
      expression: CAST(<expression> AS <type>) ¦ <call> ¦ CASE WHEN <condition> THEN <expression> ELSE <expression> END
      expression: -<column> ¦ (SELECT c.body FROM closed c CROSS JOIN closed d CROSS JOIN closed e LIMIT 1)
      expression: TRIM(LEADING <expression> FROM <expression>) ¦ SUBSTRING(<expression> FROM <value> FOR <value>)
      operator: + ¦ - ¦ * ¦ / ¦ % ¦ ||
      call: <function>() ¦ <function>(<expression>) ¦ <function>(<expression>, <value>) ¦ KV('store', 'token') ¦ $kv.token
      aggregate: COUNT(*) ¦ <rows>(<column>) ¦ <rows>(<expression>) ¦ <rows>(<column>, <value>) ¦ <rows>() ¦ <rows>(*)
      window: <aggregate> OVER () ¦ <aggregate> OVER (PARTITION BY <expression> ORDER BY <expression>)
      window: <rows>(<column>, <value>, <value>) OVER (ORDER BY id)
      window: <aggregate> OVER (ORDER BY id ROWS BETWEEN <value> PRECEDING AND <value> FOLLOWING)
      computation: SELECT <function>(<value>) ¦ SELECT <function>(<value>, <value>) ¦ SELECT CAST(<value> AS <type>)
      computation: SELECT <function>(<value>, <value>, <value>) ¦ SELECT <function>(<value>, <value>, <value>, <value>)
      computation: SELECT <value> <operator> <value> <operator> <value> ¦ SELECT <window> AS w FROM notes
      computation: SELECT <function>(<value>, <column>) FROM notes ¦ SELECT <aggregate> FROM notes
      computation: SELECT id FROM notes WHERE <function>(<value>, <value>) = CAST(<value> AS <type>)
      change: DELETE FROM <table> WHERE id = 9 ¦ DELETE FROM <hidden><where><returning>
      change: DELETE FROM notes WHERE id > 1 AND <condition><returning> ¦ UPDATE <table> SET body = <expression><where><returning>
      change: UPDATE <table> SET item = <expression><where><tail> ¦ UPDATE <hidden> SET "Kind" = body RETURNING "Kind"
      change: INSERT INTO <table> (id, body) VALUES (9, <expression>)<conflict><returning>
      change: INSERT INTO notes (id) VALUES (9) WITH METADATA (k = <expression>) ¦ INSERT INTO <hidden> KV (key, value) VALUES ('token', 1)
      conflict: ¦ _ON CONFLICT (id) DO UPDATE SET body = <expression>
      returning: ¦ _RETURNING id, body ¦ _RETURNING item
      statement: SELECT id FROM orders WHERE <condition>
      command: DESCRIBE <table> ¦ SHOW SAMPLE <table><where> ¦ SHOW CREATE TABLE <table> ¦ SHOW INDEXES ON <table>
      command: SHOW SCHEMA <table> ¦ SHOW COLLECTIONS<where> ¦ SHOW STATS <table> ¦ QUEUE PEEK <hidden> ¦ QUEUE POP <hidden>
      command: QUEUE PUSH <hidden> 1 ¦ QUEUE MOVE FROM <hidden> TO jobs ¦ KV GET store.token ¦ SEARCH TEXT 'one' COLLECTION <table>
      command: VECTOR SEARCH <table> SIMILAR TO (<select>) ¦ MATCH (n) RETURN n ¦ TRUNCATE TABLE <hidden> ¦ DROP TABLE <hidden>
      command: CREATE VIEW w AS <select> ¦ CREATE INDEX i ON <hidden> (id) ¦ ALTER TABLE <hidden> RENAME TO notes2
      command: CREATE QUEUE q WITH DLQ <hidden> ¦ CREATE TABLE t AS <select> ¦ EXPLAIN MIGRATION seed ¦ COPY <hidden> FROM 'f'
      rows: COUNT ¦ SUM ¦ AVG ¦ MIN ¦ MAX ¦ STDDEV ¦ VARIANCE ¦ MEDIAN ¦ PERCENTILE ¦ GROUP_CONCAT ¦ STRING_AGG ¦ ARRAY_AGG
      rows: FIRST ¦ LAST ¦ LAG ¦ LEAD ¦ RANK ¦ NTILE ¦ FIRST_VALUE ¦ LAST_VALUE ¦ NTH_VALUE ¦ ROW_NUMBER
      """;

  /** Without those whose answer differs from call to call. */
  private static final String FUNCTIONS =
      """
      UPPER LOWER LENGTH OCTET_LENGTH SUBSTRING SUBSTR POSITION TRIM LTRIM BTRIM CONCAT CONCAT_WS REVERSE LEFT RIGHT
      QUOTE_LITERAL COALESCE NULLIF ABS ROUND FLOOR CEIL SQRT POWER EXP LN LOG ATAN2 COT TIME_BUCKET GEO_DISTANCE
      GEO_BEARING GEO_MIDPOINT HAVERSINE VINCENTY POINT GEO_WITHIN H3_INDEX H3_PARENT H3_TO_LATLNG H3_RING
      VERIFY_PASSWORD MONEY MONEY_MINOR MONEY_SCALE JSON_PARSE JSON_EXTRACT JSON_EXTRACT_TEXT CONTAINS JSON_SET
      JSON_ARRAY_LENGTH JSON_TYPEOF JSON_VALID JSON_ARRAY JSON_OBJECT CONFIG KV
      """;

  private static final String TYPES =
      """
      BOOLEAN INT BIGINT UNSIGNED FLOAT TEXT BLOB TIMESTAMP TIMESTAMP_MS DURATION DATE TIME DECIMAL JSON UUID IP IPV4
      IPV6 MACADDR CIDR SUBNET PORT COLOR COLOR_ALPHA EMAIL URL PHONE SEMVER LATITUDE GEOPOINT COUNTRY2 COUNTRY3 LANG2
      LANG5 CURRENCY ASSET MONEY DECIMAL_TEXT ENUM ARRAY KEYREF DOCREF TABLEREF PAGEREF VECTOR
      """;

  private final Map<String, List<String>> choices = new HashMap<>();
  private final Random random;

  EngineGrammar(long seed) {
    random = new Random(seed);
    choices.put("function", List.of(FUNCTIONS.strip().split("\\s+")));
    choices.put("amount", List.of("'USD 0." + "0".repeat(127) + "1'"));
    choices.put("type", List.of(TYPES.strip().split("\\s+")));
    RULES
        .lines()
        .map(line -> line.split(":", 2))
        .forEach(
            rule ->
                Stream.of(rule[1].split("¦", -1))
                    .map(choice -> choice.strip().replaceFirst("^_", " "))
                    .forEach(choices.computeIfAbsent(rule[0], name -> new ArrayList<>())::add));
  }

  /**
   * A {@code statement}, or a {@code computation}, which tries functions and casts on odd values.
   */
  String make(String rule) {
    return make(rule, 0);
  }

  private String make(String rule, int depth) {
    List<String> all = choices.get(rule);
    String choice = all.get(random.nextInt(all.size()));
    return SLOT.matcher(depth > MAX_DEPTH && SLOT.matcher(choice).find() ? all.get(0) : choice)
        .replaceAll(slot -> Matcher.quoteReplacement(make(slot.group(1), depth + 1)));
  }
}

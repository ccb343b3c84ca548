package io.keycloakredwire.gateway.relay;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.keycloakredwire.gateway.statement.Guard;
import io.keycloakredwire.gateway.statement.Masking;
import io.keycloakredwire.gateway.statement.SecretHints;
import io.keycloakredwire.protocol.Frame;
import io.keycloakredwire.protocol.FrameHeader;
import io.keycloakredwire.protocol.Json;
import io.keycloakredwire.protocol.MalformedException;
import io.keycloakredwire.protocol.Text;
import jakarta.ws.rs.DELETE;
import jakarta.ws.rs.GET;
import java.util.List;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Reads a frame for the audit trail. It takes any bytes, also those that the guard refuses. */
final class RequestSummarizer {
  /** A frame's values are shown only if they have at most this many bytes together. */
  static final int MAX_VALUE_BYTES = 64 * 1024;

  /** A tree of JSON values fills about this many times the bytes that they came in. */
  private static final int TREE_FACTOR = 16;

  private static final int MAX_COLUMNS = 100;
  private static final Pattern PLAIN_NAME = Pattern.compile("[\\w.]+");

  private final FrameHeader header;
  private final byte[] payload;
  private final boolean literals;

  private RequestSummarizer(Frame frame, boolean literals) {
    this.header = frame.header();
    this.payload = frame.payload();
    this.literals = literals;
  }

  static RequestSummary of(Frame frame, boolean literals) {
    try {
      return Zstd.isCompressed(frame.header())
          ? RequestSummary.unread(frame.header())
          : new RequestSummarizer(frame, literals).read();
    } catch (MalformedException e) {
      return RequestSummary.unread(frame.header());
    }
  }

  private RequestSummary read() throws MalformedException {
    return switch (RequestKind.of(header)) {
      case QUERY, QUERY_BINARY -> sql(text(0, payload.length), null, 0);
      case QUERY_WITH_PARAMS -> withParameters();
      case PREPARE -> sql(text(2 * Integer.BYTES, length(Integer.BYTES)), null, 0);
      case EXECUTE_PREPARED ->
          data(null, showsValues(payload.length) ? BoundParameters.ofPrepared(payload) : null);
      case OPEN_STREAM -> stream(JsonRequest.read(payload));
      case STREAM_CHUNK -> data(null, values("rows"));
      case INSERT -> insert(JsonRequest.read(payload));
      case GET -> data("SELECT * FROM " + collection() + " WHERE rid = ?", values("id"));
      case DELETE -> data("DELETE FROM " + collection() + " WHERE rid = ?", values("id"));
      case BULK_BINARY, BULK_PREVALIDATED, BULK_START ->
          data(insertInto(PayloadRules.bulkCollection(payload), Set.of()), null);
      case QUEUE_WAIT ->
          data("QUEUE READ " + name(JsonRequest.read(payload).text("queue")) + " WAIT ?", null);
      default -> RequestSummary.unread(header);
    };
  }

  private RequestSummary withParameters() throws MalformedException {
    int length = length(0);
    String sql = text(Integer.BYTES, length);
    int start = Integer.BYTES + length;
    int bytes = payload.length - start;
    return sql(sql, showsValues(bytes) ? BoundParameters.ofQuery(payload, start) : null, bytes);
  }

  private RequestSummary stream(JsonRequest open) throws MalformedException {
    if (!open.isInputStream()) {
      return sql(open.text("sql"), null, 0);
    }
    String text = insertInto(open.text("target"), open.namedColumns().keySet());
    return summary(text, Guard.collections(text), null, 0, SecretHints.areIn(text));
  }

  private RequestSummary insert(JsonRequest insert) throws MalformedException {
    return data(
        insertInto(insert.text("collection"), insert.values().keySet()),
        values("payload", "payloads"));
  }

  private RequestSummary sql(String whole, @Nullable ArrayNode parameters, int bytes) {
    boolean tooLong = whole.length() > Guard.MAX_BYTES;
    String sql = tooLong ? whole.substring(0, Guard.MAX_BYTES) : whole;
    // What is cut off, or is too large to look at, may be what gives a password away.
    boolean secret = tooLong || SecretHints.areIn(sql) || hasHints(parameters);
    List<String> tables = Guard.collections(sql);
    return summary(
        literals && !secret ? sql : Masking.of(sql, secret, tables),
        tables,
        parameters,
        bytes,
        secret);
  }

  private RequestSummary data(@Nullable String text, @Nullable ArrayNode values) {
    boolean secret = (text != null && SecretHints.areIn(text)) || hasHints(values);
    return summary(
        text,
        text == null
            ? List.of()
            : Guard.collections(text.replace(", …)", ")").replace(" WAIT ?", "")),
        values,
        payload.length,
        secret);
  }

  private RequestSummary summary(
      @Nullable String text,
      List<String> tables,
      @Nullable ArrayNode values,
      int valueBytes,
      boolean secret) {
    ArrayNode shown = secret || values == null || values.isEmpty() ? null : values;
    int weight =
        (text == null ? 0 : text.length()) + (shown == null ? 0 : TREE_FACTOR * valueBytes);
    return new RequestSummary(
        RequestKind.nameOf(header),
        text,
        tables.stream().map(Text::printable).toList(),
        shown,
        secret,
        weight);
  }

  private static boolean hasHints(@Nullable ArrayNode values) {
    return values != null && !values.isEmpty() && SecretHints.areIn(values.toString());
  }

  private boolean showsValues(int bytes) {
    return literals && bytes <= MAX_VALUE_BYTES;
  }

  /** What a JSON frame has under these keys, with the items of an array one by one. */
  private @Nullable ArrayNode values(String... keys) {
    if (!showsValues(payload.length)) {
      return null;
    }
    try {
      ObjectNode json = Json.parse(payload);
      ArrayNode values = json.arrayNode();
      for (String key : keys) {
        if (json.get(key) instanceof ArrayNode items) {
          values.addAll(items);
        } else if (json.has(key)) {
          values.add(json.get(key));
        }
      }
      return values;
    } catch (MalformedException tooDeepOrAmbiguous) {
      return null;
    }
  }

  private String collection() throws MalformedException {
    return name(JsonRequest.read(payload).text("collection"));
  }

  private static String insertInto(String table, Set<String> columns) {
    String names =
        columns.stream()
            .sorted()
            .limit(MAX_COLUMNS)
            .map(RequestSummarizer::name)
            .collect(Collectors.joining(", ", " (", columns.size() > MAX_COLUMNS ? ", …)" : ")"));
    return "INSERT INTO " + name(table) + (columns.isEmpty() ? "" : names) + " VALUES (?)";
  }

  private static String name(String sent) {
    String name = Text.printable(sent);
    return PLAIN_NAME.matcher(name).matches()
        ? name
        : '"' + name.replace("\\", "\\\\").replace("\"", "\"\"") + '"';
  }

  private int length(int at) throws MalformedException {
    int length =
        payload.length < at + Integer.BYTES ? -1 : PayloadRules.littleEndian(payload).getInt(at);
    if (length < 0 || length > payload.length - at - Integer.BYTES) {
      throw new MalformedException("the frame ends inside its text");
    }
    return length;
  }

  /** Enough of it to tell one that is too long: no character has more than three bytes. */
  private String text(int start, int length) {
    return new String(payload, start, Math.min(length, 3 * Guard.MAX_BYTES + 3), UTF_8);
  }
}

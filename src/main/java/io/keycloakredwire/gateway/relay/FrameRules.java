package io.keycloakredwire.gateway.relay;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import io.keycloakredwire.protocol.FrameHeader;
import io.keycloakredwire.protocol.FrameKind;
import io.keycloakredwire.protocol.MalformedException;
import io.keycloakredwire.protocol.Role;
import io.keycloakredwire.protocol.Text;
import java.io.IOException;
import java.util.Optional;
import java.util.Set;
import java.util.function.BooleanSupplier;

/**
 * Refuses the frames on which RedDB checks neither role nor policy. It reads no SQL: the engine
 * does check that.
 *
 * @param guardsPolicies whether the engine has policies now, which no frame may get around
 * @param allowsPrepared whether the operator vouches that the engine checks prepared statements
 */
public record FrameRules(
    Role role, BooleanSupplier guardsPolicies, boolean allowsPrepared, InspectionBudget budget) {
  /** The one kind of frame that is read whole before it is passed on, up to this size. */
  private static final int MAX_INSPECTED = 1024 * 1024;

  private static final int INSERT = 0x04;

  /** The engine answers a simple prepared SELECT by a direct scan, past tenants and policies. */
  private static final Set<Integer> PREPARED = Set.of(0x0D, 0x0F);

  /** Binary and prevalidated bulk inserts, and the three frames of a bulk stream. */
  private static final Set<Integer> BULK = Set.of(0x06, 0x08, 0x09, 0x0A, 0x0B);

  /**
   * The queries, prepared statements, Get, Cancel, searches, opening and cancelling a stream, Bye,
   * Ping and Pong. Not a stream's chunks, which write, nor a queue wait, which consumes messages.
   */
  private static final Set<Integer> READS =
      Set.of(
          FrameKind.QUERY,
          0x07,
          FrameKind.QUERY_WITH_PARAMS,
          0x0D,
          0x0F,
          0x19,
          0x20,
          0x26,
          0x27,
          0x29,
          0x2D,
          FrameKind.BYE,
          FrameKind.PING,
          FrameKind.PONG);

  private static final String SKIPS_POLICIES =
      " would skip the engine's policies. Use SQL or single inserts, or ask the operator for"
          + " --allow-bulk-frames";

  private static final JsonFactory JSON = new JsonFactory();

  /** Why the frame may not pass, as far as its header shows. */
  Optional<String> refusal(FrameHeader header) {
    int kind = header.kind();
    if (kind >= FrameKind.HELLO && kind <= FrameKind.AUTH_FAIL) {
      return Optional.of("the handshake is over; open a new connection to change identity");
    }
    if (role == Role.READ && !READS.contains(kind)) {
      return Optional.of(
          String.format("permission denied: the role read may not send frame 0x%02X", kind));
    }
    if (PREPARED.contains(kind) && !allowsPrepared) {
      return Optional.of(
          "permission denied: a prepared statement would skip the engine's checks. Send a query with parameters, or ask the operator for --allow-prepared-frames");
    }
    if (BULK.contains(kind) && guardsPolicies.getAsBoolean()) {
      return Optional.of("permission denied: a bulk frame" + SKIPS_POLICIES);
    }
    if (mustInspect(header) && (header.flags() != 0 || header.payloadLength() > MAX_INSPECTED)) {
      return Optional.of(
          "permission denied: an insert frame that is compressed, split or over 1 MiB cannot be"
              + " checked, and"
              + SKIPS_POLICIES);
    }
    return Optional.empty();
  }

  boolean mustInspect(FrameHeader header) {
    return header.kind() == INSERT && guardsPolicies.getAsBoolean();
  }

  /**
   * Why an insert frame may not pass. Each occurrence of a key counts, whichever the engine reads.
   */
  static Optional<String> refusal(byte[] insert) {
    try (JsonParser json = JSON.createParser(Text.utf8(insert))) {
      boolean rows = false;
      for (JsonToken token = json.nextToken(); token != null; token = json.nextToken()) {
        if (token != JsonToken.FIELD_NAME) {
          continue;
        }
        String key = json.currentName();
        int depth = json.getParsingContext().getNestingDepth();
        rows = depth == 1 ? key.equals("payloads") : rows;
        if (depth == 1
            && ((key.equals("batch") && json.nextToken() != JsonToken.VALUE_FALSE)
                || (key.equals("idempotency_key") && json.nextToken() != JsonToken.VALUE_NULL))) {
          return Optional.of("permission denied: a batch insert" + SKIPS_POLICIES);
        }
        // The engine writes labelled rows straight into a graph, and we cannot see what is one.
        if (rows && depth == 3 && key.equals("label")) {
          return Optional.of(
              "permission denied: a many-row insert with a 'label' field" + SKIPS_POLICIES);
        }
      }
      return Optional.empty();
    } catch (IOException | MalformedException e) {
      return Optional.of("an insert frame must hold valid JSON");
    }
  }
}

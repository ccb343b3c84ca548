package io.keycloakredwire.gateway.relay;

import com.fasterxml.jackson.databind.node.ArrayNode;
import io.keycloakredwire.protocol.FrameHeader;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * What the audit trail may say of one request. It holds no value that the trail must not show.
 *
 * @param frame the kind of frame, such as {@code query} or {@code insert}
 * @param text the statement, or the one that a data frame stands for. Null if it was not read
 * @param tables the collections that it names, sorted
 * @param secret whether it may be about a password, so that its values are never shown
 * @param weight about how many bytes it fills
 */
public record RequestSummary(
    String frame,
    @Nullable String text,
    List<String> tables,
    @Nullable ArrayNode parameters,
    boolean secret,
    int weight) {
  static RequestSummary unread(FrameHeader header) {
    return new RequestSummary(RequestKind.nameOf(header), null, List.of(), null, false, 0);
  }

  /** This request as a part of an earlier one, which has the text. */
  RequestSummary within(@Nullable RequestSummary earlier) {
    return earlier == null
        ? new RequestSummary(frame, text, tables, null, secret, weight)
        : new RequestSummary(
            frame,
            earlier.text,
            earlier.tables,
            earlier.secret ? null : parameters,
            secret || earlier.secret,
            weight + earlier.weight);
  }
}

package io.keycloakredwire.gateway.relay;

import com.fasterxml.jackson.databind.node.ArrayNode;
import io.keycloakredwire.protocol.FrameHeader;
import org.jspecify.annotations.Nullable;

/**
 * What the audit trail may say of one request. It holds no value that the trail must not show.
 *
 * @param frame the kind of frame, such as {@code query} or {@code insert}
 * @param text the statement, or the one that a data frame stands for. Null if it was not read
 * @param secret whether it may be about a password, so that its values are never shown
 * @param weight about how many bytes it fills
 */
public record RequestSummary(
    String frame,
    @Nullable String text,
    @Nullable ArrayNode parameters,
    boolean secret,
    int weight) {
  static RequestSummary unread(FrameHeader header) {
    return new RequestSummary(RequestKind.nameOf(header), null, null, false, 0);
  }

  /** This request as a part of an earlier one, which has the text. */
  RequestSummary within(@Nullable RequestSummary earlier) {
    return earlier == null
        ? new RequestSummary(frame, text, null, secret, weight)
        : new RequestSummary(
            frame,
            earlier.text,
            earlier.secret ? null : parameters,
            secret || earlier.secret,
            weight + earlier.weight);
  }
}

package io.keycloakredwire.gateway.rest;

import com.fasterxml.jackson.databind.JsonNode;
import io.keycloakredwire.protocol.Frame;
import io.keycloakredwire.protocol.FrameHeader;
import io.netty.buffer.ByteBuf;

/** One HTTP request as frames: it sends them through its port, and makes the answer of theirs. */
public interface RouteCall {
  /** Every frame of a call has this id. An Error with the id 0 ends the session instead. */
  long CORRELATION_ID = 1;

  /** The session on one side, and the HTTP response on the other. */
  interface Port {
    void send(Frame frame);

    /** The session may hold something of this request, so no other may use it. */
    void retireSession();

    /** Gives the whole answer, with the status 200. */
    void answer(JsonNode body);

    /** Starts an answer with the status 200, of this many bytes or of -1 if that is not known. */
    void begin(String contentType, int length);

    /** Takes ownership of the bytes. */
    void write(ByteBuf bytes);

    /** The same for the answer's last bytes. */
    void end(ByteBuf last);
  }

  void start(Port port);

  /** Whether this frame's payload goes to {@link #piece} as it comes, and not to {@link #frame}. */
  default boolean streams(FrameHeader header, Port port) throws HttpFailure {
    return false;
  }

  /** The caller keeps ownership of the bytes. */
  default void piece(ByteBuf bytes, boolean last, Port port) throws HttpFailure {}

  void frame(Frame answer, Port port) throws HttpFailure;
}

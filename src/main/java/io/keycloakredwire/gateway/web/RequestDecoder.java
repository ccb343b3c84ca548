package io.keycloakredwire.gateway.web;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.keycloakredwire.gateway.door.GatewayCause;
import io.keycloakredwire.gateway.rest.HttpFailure;
import io.keycloakredwire.protocol.FrameHeader;
import io.netty.buffer.ByteBuf;
import io.netty.channel.ChannelHandlerContext;
import io.netty.handler.codec.DecoderResult;
import io.netty.handler.codec.http.HttpDecoderConfig;
import io.netty.handler.codec.http.HttpHeaderNames;
import io.netty.handler.codec.http.HttpMessage;
import io.netty.handler.codec.http.HttpRequestDecoder;
import io.netty.handler.codec.http.LastHttpContent;
import java.util.List;
import java.util.function.IntPredicate;
import org.jspecify.annotations.Nullable;

/**
 * Netty's decoder, with room for one large token. It gets a request's head line by line, all but
 * the header Authorization. So its own limit stays small, for many short headers cost far more
 * memory than one long one.
 */
public final class RequestDecoder extends HttpRequestDecoder {
  private static final int MAX_LINE_BYTES = 4096;
  private static final int MAX_HEADER_BYTES = 32 * 1024;
  private static final String CREDENTIAL = "authorization:";

  private final IntPredicate hasRoom;

  /** The request whose headers are being read. */
  private @Nullable HttpMessage head;

  private boolean inBody;
  private boolean refused;

  /** The predicate finds memory for a header Authorization of so many bytes. */
  public RequestDecoder(IntPredicate hasRoom) {
    super(
        new HttpDecoderConfig()
            .setMaxInitialLineLength(MAX_LINE_BYTES)
            .setMaxHeaderSize(MAX_HEADER_BYTES)
            .setMaxChunkSize(64 * 1024));
    this.hasRoom = hasRoom;
  }

  @Override
  protected HttpMessage createMessage(String[] line) throws Exception {
    head = super.createMessage(line);
    return head;
  }

  @Override
  protected void decode(ChannelHandlerContext context, ByteBuf in, List<Object> out)
      throws Exception {
    if (refused) {
      in.skipBytes(in.readableBytes());
    } else if (inBody) {
      super.decode(context, in, out);
    } else {
      int end = in.bytesBefore((byte) '\n');
      ByteBuf line = in.slice(in.readerIndex(), end < 0 ? in.readableBytes() : end + 1);
      if (head == null || !takes(head, line, end >= 0, out)) {
        super.decode(context, line, out);
      }
      in.skipBytes(line.readerIndex());
    }
    if (!out.isEmpty()) {
      head = null;
      inBody = !(out.get(out.size() - 1) instanceof LastHttpContent);
    }
  }

  @Override
  protected void decodeLast(ChannelHandlerContext context, ByteBuf in, List<Object> out) {
    // A request that the client has cut off gets no answer.
  }

  /** Whether this line, or the part of it that has come, is not for Netty. */
  private boolean takes(HttpMessage request, ByteBuf line, boolean whole, List<Object> out) {
    int size = line.readableBytes();
    String start = line.toString(0, Math.min(size, CREDENTIAL.length()), ISO_8859_1);
    try {
      if (start.startsWith(" ") || start.startsWith("\t")) {
        throw new HttpFailure(400, "a header must be on one line, with no space before it");
      }
      if (!start.equalsIgnoreCase(CREDENTIAL)
          || request.headers().contains(HttpHeaderNames.AUTHORIZATION)) {
        return false;
      }
      if (size > FrameHeader.MAX_AUTH_RESPONSE) {
        throw new HttpFailure(431, "the header Authorization may have at most 256 KiB");
      }
      if (!hasRoom.test(size)) {
        throw HttpAuthenticator.failure(GatewayCause.TOO_MANY_HANDSHAKES);
      }
      if (whole) {
        String text = line.readCharSequence(size, ISO_8859_1).toString();
        if (!text.endsWith("\r\n")) {
          throw new HttpFailure(400, "each line must end with CR and LF");
        }
        request
            .headers()
            .add(HttpHeaderNames.AUTHORIZATION, text.substring(CREDENTIAL.length()).strip());
      }
    } catch (HttpFailure | IllegalArgumentException fault) {
      refused = true;
      line.skipBytes(line.readableBytes());
      request.setDecoderResult(DecoderResult.failure(fault));
      out.add(request);
    }
    return true;
  }
}

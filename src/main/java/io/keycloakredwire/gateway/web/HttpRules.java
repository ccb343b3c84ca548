package io.keycloakredwire.gateway.web;

import io.keycloakredwire.gateway.rest.HttpFailure;
import io.netty.buffer.Unpooled;
import io.netty.handler.codec.http.DefaultFullHttpResponse;
import io.netty.handler.codec.http.FullHttpResponse;
import io.netty.handler.codec.http.HttpHeaderNames;
import io.netty.handler.codec.http.HttpHeaderValues;
import io.netty.handler.codec.http.HttpMethod;
import io.netty.handler.codec.http.HttpRequest;
import io.netty.handler.codec.http.HttpResponseStatus;
import io.netty.handler.codec.http.HttpVersion;
import io.netty.handler.codec.http.TooLongHttpHeaderException;
import io.netty.handler.codec.http.TooLongHttpLineException;
import io.netty.util.NetUtil;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** What RFC 9110 and RFC 9112 ask of a server, for the main port and the management port. */
public final class HttpRules {
  private static final Set<String> METHODS =
      Set.of("GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS", "TRACE");
  private static final Pattern HOST =
      Pattern.compile("(?:(\\[[\\w:.]++])|(?:[\\w.~!$&'()*+,;=-]|%\\p{XDigit}{2})++)(?::[0-9]*+)?");
  private static final Pattern TARGET =
      Pattern.compile("(?:(?i:(https?))://([^/?]*+)|(?=/))([^?#\\p{Cntrl}]*+)[^#\\p{Cntrl}]*+");

  private HttpRules() {}

  /** Checks the request's head, and returns its path. That is "*" for the server as a whole. */
  public static String path(HttpRequest request, boolean overTls) throws HttpFailure {
    try {
      checkFraming(request);
      List<String> hosts = request.headers().getAll(HttpHeaderNames.HOST);
      if (hosts.isEmpty() ? isHttp11(request) : hosts.size() > 1 || !isHost(hosts.get(0))) {
        throw new HttpFailure(
            400, "a request must have one header Host, with a host and perhaps a port");
      }
    } catch (HttpFailure failure) {
      // Where the next request begins is in doubt.
      request.headers().set(HttpHeaderNames.CONNECTION, HttpHeaderValues.CLOSE);
      throw failure;
    }
    if (!METHODS.contains(request.method().name())) {
      throw new HttpFailure(501, "this gateway does not know the request's method");
    }
    if (!allAre("100-continue", list(request, HttpHeaderNames.EXPECT))) {
      throw new HttpFailure(417, "the header Expect may hold only 100-continue");
    }
    if (request.uri().equals("*") && request.method().equals(HttpMethod.OPTIONS)) {
      return "*";
    }
    Matcher target = TARGET.matcher(request.uri());
    if (!target.matches() || (target.group(2) != null && !isHost(target.group(2)))) {
      throw new HttpFailure(
          400, "the request's target must be a path, or an HTTP URL without a user");
    }
    if (!overTls && "https".equalsIgnoreCase(target.group(1))) {
      throw new HttpFailure(421, "a request for an https URL must come over TLS");
    }
    return target.group(3);
  }

  /** Refuses a method that is neither OPTIONS nor one of the path's. */
  public static void checkMethod(HttpRequest request, List<String> methods) throws HttpFailure {
    if (!request.method().equals(HttpMethod.OPTIONS)
        && !methods.contains(request.method().name())) {
      throw new HttpFailure(405, "this path takes only " + allow(methods))
          .with("allow", allow(methods));
    }
  }

  /** The answer to OPTIONS. */
  public static FullHttpResponse options(List<String> methods) {
    FullHttpResponse response = empty(HttpResponseStatus.NO_CONTENT);
    response.headers().set(HttpHeaderNames.ALLOW, allow(methods));
    return response;
  }

  /**
   * RFC 9110, section 13.2.2. Nothing here has an entity tag or a date, so only '*' can match.
   *
   * @param exists whether the target has a representation, as that of a POST has not
   * @return whether the answer is 304
   */
  public static boolean checkPreconditions(HttpRequest request, boolean exists) throws HttpFailure {
    String match = request.headers().get(HttpHeaderNames.IF_MATCH);
    if (match != null && !(exists && match.equals("*"))) {
      throw new HttpFailure(412, "If-Match does not hold; this gateway gives no entity tags");
    }
    boolean unchanged = exists && "*".equals(request.headers().get(HttpHeaderNames.IF_NONE_MATCH));
    if (unchanged && !isRead(request)) {
      throw new HttpFailure(412, "If-None-Match does not hold");
    }
    return unchanged;
  }

  /** A whole answer. One to HEAD has the same headers, and no body. */
  public static FullHttpResponse whole(int status, CharSequence type, byte[] body, boolean toHead) {
    FullHttpResponse response =
        new DefaultFullHttpResponse(
            HttpVersion.HTTP_1_1,
            HttpResponseStatus.valueOf(status),
            toHead ? Unpooled.EMPTY_BUFFER : Unpooled.wrappedBuffer(body));
    response
        .headers()
        .set(HttpHeaderNames.CONTENT_TYPE, type)
        .setInt(HttpHeaderNames.CONTENT_LENGTH, body.length);
    return response;
  }

  public static FullHttpResponse empty(HttpResponseStatus status) {
    return new DefaultFullHttpResponse(HttpVersion.HTTP_1_1, status);
  }

  static boolean isRead(HttpRequest request) {
    return request.method().equals(HttpMethod.GET) || request.method().equals(HttpMethod.HEAD);
  }

  static boolean isHttp11(HttpRequest request) {
    return request.protocolVersion().minorVersion() > 0;
  }

  /** An HTTP/1.0 client must get no interim answer. */
  static boolean expectsContinue(HttpRequest request) {
    return isHttp11(request) && !list(request, HttpHeaderNames.EXPECT).isEmpty();
  }

  /** The members of a list, over all of its lines and without the empty ones. */
  static List<String> list(HttpRequest request, CharSequence header) {
    List<String> members = new ArrayList<>(0);
    for (String line : request.headers().getAll(header)) {
      for (String member : line.split(",", -1)) {
        if (!member.isBlank()) {
          members.add(member.strip());
        }
      }
    }
    return members;
  }

  static boolean allAre(String word, List<String> members) {
    return members.stream().allMatch(word::equalsIgnoreCase);
  }

  /** RFC 9112, section 6. Netty refuses a bad Content-Length, and one beside Transfer-Encoding. */
  private static void checkFraming(HttpRequest request) throws HttpFailure {
    Throwable fault = request.decoderResult().cause();
    if (fault instanceof HttpFailure failure) {
      throw failure;
    } else if (fault instanceof TooLongHttpHeaderException) {
      throw new HttpFailure(431, "the headers may have at most 32 KiB, beside Authorization");
    } else if (fault instanceof TooLongHttpLineException) {
      throw new HttpFailure(414, "the request line may have at most 4 KiB");
    } else if (fault != null) {
      throw new HttpFailure(400, "the request is not valid HTTP/1.1");
    } else if (request.protocolVersion().majorVersion() != 1) {
      throw new HttpFailure(505, "this gateway speaks HTTP/1.1");
    }
    if (request.headers().contains(HttpHeaderNames.TRANSFER_ENCODING)) {
      List<String> codings = list(request, HttpHeaderNames.TRANSFER_ENCODING);
      boolean endsInChunks =
          isHttp11(request)
              && !codings.isEmpty()
              && codings.get(codings.size() - 1).equalsIgnoreCase("chunked");
      if (!endsInChunks || codings.size() > 1) {
        throw new HttpFailure(
            endsInChunks ? 501 : 400, "send the body as it is, or in the chunks of HTTP/1.1");
      }
    }
  }

  private static boolean isHost(String text) {
    Matcher host = HOST.matcher(text);
    return host.matches() && (host.group(1) == null || NetUtil.isValidIpV6Address(host.group(1)));
  }

  private static String allow(List<String> methods) {
    return String.join(", ", methods) + (methods.isEmpty() ? "" : ", ") + "OPTIONS";
  }
}

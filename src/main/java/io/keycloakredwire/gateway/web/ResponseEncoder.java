package io.keycloakredwire.gateway.web;

import io.netty.handler.codec.DateFormatter;
import io.netty.handler.codec.http.HttpHeaderNames;
import io.netty.handler.codec.http.HttpResponse;
import io.netty.handler.codec.http.HttpResponseEncoder;
import java.time.Clock;
import java.util.Date;

/** Gives each answer the header Date, as RFC 9110 asks in section 6.6.1. */
public final class ResponseEncoder extends HttpResponseEncoder {
  private final Clock clock;

  public ResponseEncoder(Clock clock) {
    this.clock = clock;
  }

  @Override
  protected void sanitizeHeadersBeforeEncode(HttpResponse response, boolean isAlwaysEmpty) {
    super.sanitizeHeadersBeforeEncode(response, isAlwaysEmpty);
    response.headers().set(HttpHeaderNames.DATE, DateFormatter.format(Date.from(clock.instant())));
  }
}

package io.keycloakredwire.gateway.web;

import io.keycloakredwire.gateway.door.ClientHandler;
import io.keycloakredwire.gateway.door.GatewayCause;
import io.keycloakredwire.gateway.net.FrameBuffers;
import io.keycloakredwire.gateway.net.MovableDeadline;
import io.keycloakredwire.gateway.rest.HttpFailure;
import io.keycloakredwire.io.Faults;
import io.netty.buffer.Unpooled;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelFutureListener;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.EventLoop;
import io.netty.handler.codec.DecoderException;
import io.netty.handler.codec.http.HttpContent;
import io.netty.handler.codec.http.HttpObject;
import io.netty.handler.codec.http.HttpRequest;
import io.netty.handler.codec.http.LastHttpContent;
import io.netty.util.ReferenceCountUtil;
import java.io.IOException;
import java.net.InetAddress;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** One HTTP client. It takes the requests in turn, and holds the client to the limits of time. */
final class HttpConnection extends ChannelInboundHandlerAdapter implements ClientHandler {
  private static final Logger LOG = LoggerFactory.getLogger(HttpConnection.class);

  private static final int MAX_WAITING_REQUESTS = 128;

  /** Within one burst of reads, so many parts are enough to look at what has come. */
  private static final int MANY_PARTS = 4;

  /** What the connection waits for, and for how long. */
  private enum Wait {
    FIRST_REQUEST(10),
    NEXT_REQUEST(60),
    BODY(30),
    /** For the client to read more of an answer. */
    READER(30),
    /** For a client whose body was not wanted to read why, and leave. */
    GOODBYE(2),
    /** For the realm or the engine, which have their own limits. */
    SERVER(0);

    private final Duration limit;

    Wait(int seconds) {
      limit = Duration.ofSeconds(seconds);
    }
  }

  private final WebServer web;
  private final Channel channel;
  private final EventLoop loop;
  private final HttpAuthenticator caller;
  private final Consumer<ClientHandler> handOver;
  private final Deque<HttpObject> unread = new ArrayDeque<>(4);
  private final MovableDeadline alarm;
  private @Nullable HttpExchange current;
  private @Nullable Wait wait;
  private int waitingRequests;
  private boolean startsWithHead;
  private boolean hasAnswered;
  private boolean bodyIsIn = true;
  private boolean lastAnswer;
  private boolean draining;
  private boolean inputEnded;
  private boolean advancing;
  private boolean over;

  /** The last argument is told who serves the socket after this, if anyone does. */
  HttpConnection(
      WebServer web, Channel channel, InetAddress peer, Consumer<ClientHandler> handOver) {
    this.web = web;
    this.channel = channel;
    loop = channel.eventLoop();
    this.handOver = handOver;
    caller = new HttpAuthenticator(web, channel, peer);
    alarm = new MovableDeadline(loop, this::late);
  }

  /** Starts to serve the channel. */
  void open(boolean startsWithHead) {
    this.startsWithHead = startsWithHead;
    channel
        .pipeline()
        .addLast(
            new RequestDecoder(caller::hold), new ResponseEncoder(web.services().clock()), this);
    channel.closeFuture().addListener(closed -> leave());
    try {
      caller.arrive();
      pace();
    } catch (HttpFailure refused) {
      turnAway(refused);
    }
  }

  Channel channel() {
    return channel;
  }

  HttpAuthenticator caller() {
    return caller;
  }

  @Override
  public void drain() {
    loop.execute(
        () -> {
          draining = true;
          advance();
        });
  }

  @Override
  public void shutDown() {
    loop.execute(
        () -> {
          draining = true;
          if (current != null) {
            current.fail(new HttpFailure(503, GatewayCause.SHUTTING_DOWN.reason()));
          }
          channel.close();
        });
  }

  @Override
  public void channelRead(ChannelHandlerContext context, Object message) {
    if (over || lastAnswer || !(message instanceof HttpObject part)) {
      ReferenceCountUtil.release(message);
      return;
    }
    unread.add(part);
    if (part instanceof HttpRequest && ++waitingRequests > MAX_WAITING_REQUESTS) {
      channel.close();
    } else if (unread.size() >= MANY_PARTS && part instanceof HttpContent) {
      advance();
    }
  }

  @Override
  public void channelReadComplete(ChannelHandlerContext context) {
    advance();
  }

  @Override
  public void channelWritabilityChanged(ChannelHandlerContext context) {
    if (current != null) {
      current.writabilityChanged();
      pace();
    } else {
      advanceLater();
    }
  }

  @Override
  public void userEventTriggered(ChannelHandlerContext context, Object event) {
    if (FrameBuffers.endsInput(event)) {
      inputEnded = true;
      advance();
    }
  }

  @Override
  public void exceptionCaught(ChannelHandlerContext context, Throwable fault) {
    if (!(fault instanceof IOException || fault instanceof DecoderException)) {
      LOG.error("An HTTP connection failed. {}", Faults.describe(fault));
    }
    channel.close();
  }

  /** Goes on with what has been read, as far as the current request allows. */
  void advance() {
    if (advancing || over) {
      return;
    }
    advancing = true;
    try {
      boolean moved = true;
      while (moved && !unread.isEmpty() && !over && !lastAnswer) {
        moved = step();
      }
    } finally {
      advancing = false;
    }
    pace();
  }

  /**
   * An answer is about to begin. Drops the rest of its request, and tells whether another may
   * follow. It may not if some of the body is still to come, since that would have to be read.
   */
  boolean goesOn(boolean wanted) {
    while (!bodyIsIn && !unread.isEmpty()) {
      wanted &= unread.element().decoderResult().isSuccess();
      take().release();
    }
    lastAnswer = !wanted || !bodyIsIn || draining || !caller.mayStay();
    return !lastAnswer;
  }

  /** The last of an answer has been written. */
  void answered(ChannelFuture sent) {
    if (current != null) {
      current.releaseAfter(sent);
    }
    current = null;
    wait = null;
    hasAnswered = true;
    if (lastAnswer) {
      // Closing with unread input would reset the connection, and lose the answer.
      if (bodyIsIn) {
        sent.addListener(ChannelFutureListener.CLOSE);
      }
      dropUnread();
    }
    if (unread.isEmpty()) {
      pace();
    } else {
      advanceLater();
    }
  }

  /** Leaves the socket to RedWire over WebSocket. */
  void upgrade(HttpRequest request) throws HttpFailure {
    WebSocketBytes socket = new WebSocketBytes(web, channel, request);
    if (!goesOn(true) || !unread.isEmpty()) {
      throw new HttpFailure(400, "a WebSocket request has no body, and nothing follows it");
    }
    current = null;
    leave();
    channel.pipeline().remove(this);
    channel.config().setAutoRead(true);
    handOver.accept(socket.open(caller.peer()));
  }

  private boolean step() {
    if (current == null && channel.isWritable()) {
      HttpRequest request = (HttpRequest) unread.remove();
      waitingRequests--;
      bodyIsIn = request instanceof LastHttpContent;
      ReferenceCountUtil.release(request);
      current = new HttpExchange(web, this, request);
      current.start();
      return true;
    }
    if (current != null && current.wantsBody()) {
      HttpContent part = take();
      try {
        current.add(part);
      } finally {
        part.release();
      }
      return true;
    }
    return false;
  }

  private HttpContent take() {
    HttpContent part = (HttpContent) unread.remove();
    bodyIsIn = part instanceof LastHttpContent && part.decoderResult().isSuccess();
    return part;
  }

  private void advanceLater() {
    loop.execute(this::advance);
  }

  private void pace() {
    if (over || advancing) {
      return;
    }
    channel.config().setAutoRead(unread.isEmpty());
    Wait next = waitsFor();
    if (next == Wait.SERVER) {
      alarm.clear();
    } else if (next != wait) {
      alarm.set(next.limit);
    }
    wait = next;
    boolean needsClient = next != Wait.SERVER && next != Wait.READER && unread.isEmpty();
    if (needsClient && (inputEnded || (draining && next == Wait.NEXT_REQUEST))) {
      channel.writeAndFlush(Unpooled.EMPTY_BUFFER).addListener(ChannelFutureListener.CLOSE);
    }
  }

  private Wait waitsFor() {
    if (current != null && current.wantsBody()) {
      return Wait.BODY;
    }
    if (!channel.isWritable()) {
      return Wait.READER;
    }
    if (current != null) {
      return Wait.SERVER;
    }
    if (lastAnswer) {
      return bodyIsIn ? Wait.READER : Wait.GOODBYE;
    }
    return hasAnswered ? Wait.NEXT_REQUEST : Wait.FIRST_REQUEST;
  }

  private void late() {
    if (wait == Wait.BODY && current != null) {
      current.fail(new HttpFailure(408, "the body took longer than 30 s to arrive"));
    } else if (wait == Wait.FIRST_REQUEST) {
      turnAway(new HttpFailure(408, "the request's headers took longer than 10 s to arrive"));
    } else {
      channel.close();
    }
  }

  private void turnAway(HttpFailure why) {
    lastAnswer = true;
    bodyIsIn = false;
    answered(channel.writeAndFlush(ResponseWriter.refusal(why, startsWithHead)));
  }

  private void leave() {
    if (!over) {
      over = true;
      alarm.stop();
      dropUnread();
      if (current != null) {
        current.abandon();
      }
      caller.leave();
    }
  }

  private void dropUnread() {
    unread.forEach(ReferenceCountUtil::release);
    unread.clear();
  }
}

package io.keycloakredwire.io;

import static java.util.Objects.requireNonNull;

import io.keycloakredwire.protocol.BaseUrl;
import java.io.IOException;
import java.net.Socket;
import java.net.URI;
import java.net.http.HttpHeaders;
import java.nio.ByteBuffer;
import java.nio.channels.SocketChannel;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import javax.net.ssl.SSLContext;
import org.apache.hc.core5.http.ClassicHttpRequest;
import org.apache.hc.core5.http.ClassicHttpResponse;
import org.apache.hc.core5.http.Header;
import org.apache.hc.core5.http.HttpEntity;
import org.apache.hc.core5.http.HttpException;
import org.apache.hc.core5.http.config.Http1Config;
import org.apache.hc.core5.http.impl.io.DefaultBHttpClientConnection;
import org.apache.hc.core5.http.impl.io.HttpRequestExecutor;
import org.apache.hc.core5.http.io.entity.ByteArrayEntity;
import org.apache.hc.core5.http.message.BasicClassicHttpRequest;
import org.apache.hc.core5.http.protocol.HttpCoreContext;
import org.jspecify.annotations.Nullable;

/** One HTTP/1.1 connection, direct or through a proxy. One thread uses it at a time. */
final class OutboundConnection {
  private static final Http1Config LIMITS =
      Http1Config.custom().setMaxLineLength(32 * 1024).setMaxHeaderCount(200).build();
  private static final HttpRequestExecutor EXECUTOR = new HttpRequestExecutor();
  private static final int PROXY_LOGIN = 407;

  private final Socket tcp;
  private final DefaultBHttpClientConnection wire;

  /** The proxy that reads each request. One that only carries TLS sees none. */
  private final ProxySettings.@Nullable Via forwarder;

  /** The socket belongs to a channel, and is connected to the proxy if there is one. */
  OutboundConnection(
      Socket tcp, URI url, ProxySettings.@Nullable Via proxy, @Nullable SSLContext trust)
      throws IOException {
    this.tcp = tcp;
    boolean secure = url.getScheme().equals("https");
    forwarder = secure ? null : proxy;
    if (secure && proxy != null) {
      tunnel(url, proxy);
    }
    wire = bound(secure ? ClientTls.over(tcp, BaseUrl.host(url), BaseUrl.port(url), trust) : tcp);
  }

  Socket tcp() {
    return tcp;
  }

  /** Whether it can take another request: the server has neither closed it nor sent anything. */
  boolean isQuiet() {
    SocketChannel channel = requireNonNull(tcp.getChannel());
    try {
      channel.configureBlocking(false);
      boolean quiet = channel.read(ByteBuffer.allocate(1)) == 0;
      channel.configureBlocking(true);
      return quiet;
    } catch (IOException closed) {
      return false;
    }
  }

  /** Closes the connection if the server does not keep it. */
  HttpAnswer exchange(
      String method, URI url, Map<String, String> headers, byte @Nullable [] body, int maxBytes)
      throws IOException {
    String path =
        (url.getRawPath().isEmpty() ? "/" : url.getRawPath())
            + (url.getRawQuery() == null ? "" : "?" + url.getRawQuery());
    String authority = url.getRawAuthority();
    String target = forwarder == null ? path : "http://" + authority + path;
    ClassicHttpRequest request = request(method, target, authority, forwarder);
    headers.forEach(request::setHeader);
    if (body != null || !method.equals("GET")) {
      byte[] bytes = body == null ? new byte[0] : body;
      request.setHeader("Content-Length", bytes.length);
      request.setEntity(new ByteArrayEntity(bytes, null));
    }
    try {
      HttpCoreContext context = HttpCoreContext.create();
      ClassicHttpResponse response = EXECUTOR.execute(request, wire, context);
      if (response.getCode() == PROXY_LOGIN) {
        throw proxyRefusal(url, PROXY_LOGIN);
      }
      HttpAnswer answer =
          new HttpAnswer(response.getCode(), headers(response), read(response, maxBytes));
      if (!EXECUTOR.keepAlive(request, response, wire, context)) {
        tcp.close();
      }
      return answer;
    } catch (HttpException | IllegalArgumentException e) {
      throw notHttp();
    }
  }

  private void tunnel(URI url, ProxySettings.Via proxy) throws IOException {
    String host = BaseUrl.host(url);
    String target = (host.contains(":") ? "[" + host + "]" : host) + ":" + BaseUrl.port(url);
    DefaultBHttpClientConnection plain = bound(tcp);
    try {
      plain.sendRequestHeader(request("CONNECT", target, target, proxy));
      plain.flush();
      ClassicHttpResponse response = plain.receiveResponseHeader();
      if (response == null) {
        throw new IOException("the proxy closed the connection");
      }
      // This is the proxy's word, which must never pass for the server's.
      if (response.getCode() / 100 != 2) {
        throw proxyRefusal(url, response.getCode());
      }
    } catch (HttpException e) {
      throw notHttp();
    }
  }

  private static ClassicHttpRequest request(
      String method, String target, String authority, ProxySettings.@Nullable Via proxy) {
    ClassicHttpRequest request = new BasicClassicHttpRequest(method, null, null, target);
    request.setHeader("Host", authority);
    request.setHeader("User-Agent", "redwire");
    if (proxy != null && proxy.authorization() != null) {
      request.setHeader("Proxy-Authorization", proxy.authorization().reveal());
    }
    return request;
  }

  private static DefaultBHttpClientConnection bound(Socket socket) throws IOException {
    DefaultBHttpClientConnection connection = new DefaultBHttpClientConnection(LIMITS);
    connection.bind(socket);
    return connection;
  }

  private static byte[] read(ClassicHttpResponse response, int maxBytes) throws IOException {
    HttpEntity entity = response.getEntity();
    byte[] bytes = entity == null ? new byte[0] : entity.getContent().readNBytes(maxBytes + 1);
    if (bytes.length > maxBytes) {
      throw new IOException("its answer is larger than " + maxBytes + " bytes");
    }
    return bytes;
  }

  private static HttpHeaders headers(ClassicHttpResponse response) {
    Map<String, List<String>> all = new TreeMap<>(String.CASE_INSENSITIVE_ORDER);
    for (Header header : response.getHeaders()) {
      all.computeIfAbsent(header.getName(), name -> new ArrayList<>()).add(header.getValue());
    }
    return HttpHeaders.of(all, (name, value) -> true);
  }

  /** The parser's own message would quote the answer. */
  private static IOException notHttp() {
    return new IOException("its answer is not HTTP. Check the port, and http:// against https://");
  }

  private static IOException proxyRefusal(URI url, int status) {
    String variable = url.getScheme().equals("https") ? "HTTPS_PROXY" : "HTTP_PROXY";
    return new IOException(
        status == PROXY_LOGIN
            ? "the proxy wants a valid user and password (HTTP 407). Set "
                + variable
                + " to http://USER:PASSWORD@HOST:PORT"
            : "the proxy did not open the way (HTTP "
                + status
                + "). Ask its admin, or put the host in NO_PROXY");
  }
}

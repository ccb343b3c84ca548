package io.keycloakredwire.protocol;

import static io.keycloakredwire.testing.Seeds.attempt;
import static io.keycloakredwire.testing.Seeds.roundTrip;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.code_intelligence.jazzer.junit.FuzzTest;
import io.keycloakredwire.testing.Seeds;
import java.io.ByteArrayInputStream;
import java.io.DataInput;
import java.io.DataInputStream;
import java.io.EOFException;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.URI;
import java.util.stream.Stream;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

class MessageFuzzTest {
  static Stream<Arguments> frames() {
    return Stream.of(Frame.of(FrameKind.HELLO, 1, "{}"), Frame.query(2, "SELECT 'é'"))
        .map(frame -> Arguments.of((Object) frame.encode()));
  }

  @MethodSource
  @FuzzTest
  void frames(byte[] bytes) {
    attempt(MessageFuzzTest::firstFrame, bytes)
        .ifPresent(
            frame -> {
              assertThat(bytes).startsWith(frame.encode());
              attempt(Frame::text, frame)
                  .ifPresent(text -> assertThat(text.getBytes(UTF_8)).isEqualTo(frame.payload()));
            });
  }

  private static Frame firstFrame(byte[] bytes) throws MalformedException {
    try {
      DataInput in = new DataInputStream(new ByteArrayInputStream(bytes));
      return Frame.read(in, FrameHeader.MAX_HANDSHAKE_FRAME);
    } catch (EOFException cutShort) {
      throw new MalformedException("the frame is cut short");
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  static Stream<Arguments> payloads() {
    return Seeds.of(
        "{'versions':[1],'auth_methods':['bearer','scram-sha-256'],'features':0}",
        "{'version':1,'auth':'mtls'}",
        "{'token':'a.b.c','jwt':'\\u00e9','reason':'no'}",
        "{'session_id':'1','username':'a','role':'read','tenant':null,'v':'AA=='}");
  }

  @MethodSource
  @FuzzTest
  void payloads(byte[] bytes) {
    String text = new String(bytes, UTF_8);
    roundTrip(Hello::parse, Hello::payload, text);
    roundTrip(HelloAck::parse, HelloAck::payload, text);
    roundTrip(AuthOk::parse, AuthOk::payload, text);
    roundTrip(AuthFail::parse, AuthFail::payload, text);
    roundTrip(AuthMethod.BEARER::token, AuthMethod.BEARER::response, text);
    roundTrip(AuthMethod.OAUTH_JWT::token, AuthMethod.OAUTH_JWT::response, text);
  }

  static Stream<Arguments> realmJson() {
    return Seeds.of(
        "{'frame':'auth_response','payload':'','method':'mtls','peer':'::1','certificate':'AA'}",
        "{'frame':'hello_ack','payload':'{}','state':'a.b','refused':true}",
        "{'frame':'auth_fail','payload':'{}','cause':'no_role'}",
        "{'frame':'auth_ok','payload':'','grant':'g','identity':"
            + "{'subject':'s','username':'u','role':'admin','tenant':'t','groups':['b','a']}}",
        "{'ended':[{'grant':'g','reason':'r'}],'unknown':['h']}",
        "{'issuer':'i','audience':'a','auth_methods':['bearer'],'role_claim':'r',"
            + "'tenant_claim':'t','cli_client_id':'c'}");
  }

  @MethodSource
  @FuzzTest
  void realmJson(byte[] bytes) {
    roundTrip(in -> StepRequest.fromJson(Json.parse(in)), out -> Json.bytes(out.toJson()), bytes);
    roundTrip(in -> StepReply.fromJson(Json.parse(in)), out -> Json.bytes(out.toJson()), bytes);
    roundTrip(in -> GrantReport.fromJson(Json.parse(in)), out -> Json.bytes(out.toJson()), bytes);
    roundTrip(
        in -> RealmConfiguration.fromJson(Json.parse(in)), out -> Json.bytes(out.toJson()), bytes);
  }

  static Stream<Arguments> text() {
    return Seeds.of("3:abc-0:", " https://sso.example.test:8443/realms/a b/", "http://[::1]/\n");
  }

  @MethodSource
  @FuzzTest
  void text(byte[] bytes) {
    String text = new String(bytes, UTF_8);
    roundTrip(Fields::split, Fields::join, text);
    roundTrip(BaseUrl::parse, URI::toString, text);
    roundTrip(BaseUrl::realm, URI::toString, text);
    assertThat(Text.printable(text)).doesNotContainPattern("[\\p{Cc}\\u2028\\u2029]");
  }
}

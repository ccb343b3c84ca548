package io.keycloakredwire.gateway.door;

import static org.assertj.core.api.Assertions.assertThat;

import io.keycloakredwire.testing.Unchecked;
import java.io.IOException;
import java.net.InetAddress;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class AdmissionControlTest {
  private long now;
  private final List<String> evicted = new ArrayList<>();
  private final AdmissionControl admission =
      new AdmissionControl(new AdmissionLimits(100, 3, 2, 2), () -> now);

  @Test
  void newcomerReplacesTheOldestIdleHandshakeOfItsAddressAndThenOfAll() {
    Stream.of("192.0.2.1", "192.0.2.2", "192.0.2.2").forEach(this::admitted);
    admitted("192.0.2.3");
    admitted("192.0.2.3");

    assertThat(evicted).containsExactly("192.0.2.1", "192.0.2.2");
    assertThat(admission.handshakes()).isEqualTo(3);
    assertThat(admission.connections()).isEqualTo(3);
  }

  @Test
  void handshakesThatWaitForTheRealmAreNotReplaced() throws IOException {
    admitted("192.0.2.1").idle(false);
    admitted("192.0.2.1").idle(false);

    assertThat(refusal("192.0.2.1")).contains(GatewayCause.TOO_MANY_HANDSHAKES);
    assertThat(evicted).isEmpty();
  }

  @Test
  void largeHandshakesShareThirtyTwoMebibytesAndTheOldestIdleOneGivesWay() {
    int half = (16 << 20) + (64 << 10);
    AdmissionControl.Ticket judged = admitted("192.0.2.1");
    judged.idle(false);
    assertThat(judged.hold(half)).isTrue();
    assertThat(admitted("192.0.2.2").hold(half)).isTrue();
    AdmissionControl.Ticket next = admitted("192.0.2.3");

    assertThat(next.hold(64 << 10)).isTrue();
    assertThat(evicted).isEmpty();
    next.idle(false);
    assertThat(next.hold(75_000)).isTrue();
    assertThat(evicted).containsExactly("192.0.2.2");
    assertThat(next.hold(half + 1)).isFalse();
    judged.finish();
    assertThat(next.hold(half + 1)).isTrue();
    assertThat(evicted).hasSize(1);
  }

  @Test
  void failuresBlockAnIpv6NetworkForAMinute() throws IOException {
    for (String address : List.of("2001:db8::1", "2001:db8::2")) {
      AdmissionControl.Ticket ticket = admitted(address);
      ticket.failed();
      ticket.close();
    }

    assertThat(refusal("2001:db8::3")).contains(GatewayCause.TOO_MANY_FAILURES);
    assertThat(refusal("2001:db8:0:1::3")).isEmpty();
    now += Duration.ofSeconds(61).toNanos();
    assertThat(refusal("2001:db8::3")).isEmpty();
  }

  private AdmissionControl.Ticket admitted(String address) {
    AdmissionControl.Ticket ticket = admission.ticket(() -> evicted.add(address));
    assertThat(ticket.open()).isEmpty();
    assertThat(ticket.from(Unchecked.get(() -> InetAddress.getByName(address)))).isEmpty();
    return ticket;
  }

  private Optional<GatewayCause> refusal(String address) throws IOException {
    AdmissionControl.Ticket ticket = admission.ticket(() -> {});
    ticket.open();
    Optional<GatewayCause> refusal = ticket.from(InetAddress.getByName(address));
    ticket.close();
    return refusal;
  }
}

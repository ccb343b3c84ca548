package io.keycloakredwire.cli.operator;

import io.keycloakredwire.gateway.net.Address;
import io.keycloakredwire.gateway.session.AuditLevel;
import io.keycloakredwire.gateway.statement.Waiver;
import io.keycloakredwire.gateway.upstream.link.EnginePort;
import io.keycloakredwire.protocol.BaseUrl;
import io.keycloakredwire.protocol.MalformedException;
import io.keycloakredwire.protocol.Text;
import io.keycloakredwire.protocol.Times;
import io.keycloakredwire.protocol.WireName;
import java.net.URI;
import java.time.Duration;
import java.util.Locale;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import picocli.CommandLine;

/** Reads the values of the gateway's options. */
final class GatewayValues {
  private GatewayValues() {}

  /** Turns the protocol's complaint into picocli's, which names the option. */
  private abstract static class Converter<T> implements CommandLine.ITypeConverter<T> {
    abstract T parse(String value) throws MalformedException;

    @Override
    public T convert(String value) {
      try {
        return parse(Text.trimmed(value));
      } catch (MalformedException e) {
        throw new CommandLine.TypeConversionException(e.getMessage());
      }
    }
  }

  static final class RealmUrl extends Converter<URI> {
    @Override
    URI parse(String value) throws MalformedException {
      return BaseUrl.realm(value);
    }
  }

  static final class HostPort extends Converter<Address> {
    @Override
    Address parse(String value) throws MalformedException {
      return Address.parse(value);
    }
  }

  static final class EngineWire extends Converter<EnginePort> {
    @Override
    EnginePort parse(String value) throws MalformedException {
      return EnginePort.wire(value);
    }
  }

  static final class EngineUrl extends Converter<EnginePort> {
    @Override
    EnginePort parse(String value) throws MalformedException {
      return EnginePort.http(value);
    }
  }

  static final class WaiverName extends Converter<Waiver> {
    @Override
    Waiver parse(String value) throws MalformedException {
      String known =
          Stream.of(Waiver.values()).map(Waiver::wireName).collect(Collectors.joining(", "));
      return WireName.find(Waiver.values(), value.toLowerCase(Locale.ROOT).replace('_', '-'))
          .orElseThrow(() -> new MalformedException("expected some of " + known));
    }
  }

  static final class Audit extends Converter<AuditLevel> {
    @Override
    AuditLevel parse(String value) throws MalformedException {
      return WireName.find(AuditLevel.values(), value.toLowerCase(Locale.ROOT))
          .orElseThrow(() -> new MalformedException("expected logins, connections or statements"));
    }
  }

  static final class Count extends Converter<Integer> {
    @Override
    Integer parse(String value) throws MalformedException {
      if (!value.matches("[1-9][0-9]{0,8}")) {
        throw new MalformedException("expected a whole number from 1");
      }
      return Integer.valueOf(value);
    }
  }

  /**
   * A time such as {@code 500ms}, {@code 1s}, {@code 5m} or {@code 1h}. A bare number is seconds.
   */
  static final class Time extends Converter<Duration> {
    @Override
    Duration parse(String value) throws MalformedException {
      return Times.parseFinely(value)
          .orElseThrow(() -> new MalformedException("expected a time such as 500ms, 1s, 5m or 1h"));
    }
  }

  static final class RouteForm extends Converter<RouteOption> {
    @Override
    RouteOption parse(String value) throws MalformedException {
      return RouteOption.parse(value);
    }
  }
}

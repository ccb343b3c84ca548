package io.keycloakredwire.cli.operator;

import io.keycloakredwire.cli.shared.TypedValues;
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
public final class GatewayValues {
  private GatewayValues() {}

  /** Teaches a command the types that have one form. The others name their converter. */
  public static CommandLine register(CommandLine command) {
    return command
        .registerConverter(URI.class, value -> read(value, BaseUrl::realm))
        .registerConverter(Address.class, value -> read(value, Address::parse))
        .registerConverter(RouteOption.class, value -> read(value, RouteOption::parse))
        .registerConverter(Waiver.class, value -> read(value, GatewayValues::waiver))
        .registerConverter(AuditLevel.class, value -> read(value, GatewayValues::auditLevel))
        .registerConverter(Duration.class, value -> read(value, GatewayValues::time));
  }

  /** Turns the protocol's complaint into picocli's, which names the option. */
  private static <T> T read(String value, TypedValues.Reader<T> reader) {
    try {
      return reader.read(Text.trimmed(value));
    } catch (MalformedException e) {
      throw new CommandLine.TypeConversionException(e.getMessage());
    }
  }

  static final class EngineWire implements CommandLine.ITypeConverter<EnginePort> {
    @Override
    public EnginePort convert(String value) {
      return read(value, EnginePort::wire);
    }
  }

  static final class EngineUrl implements CommandLine.ITypeConverter<EnginePort> {
    @Override
    public EnginePort convert(String value) {
      return read(value, EnginePort::http);
    }
  }

  static final class Count implements CommandLine.ITypeConverter<Integer> {
    @Override
    public Integer convert(String value) {
      return read(value, GatewayValues::count);
    }
  }

  static int count(String value) throws MalformedException {
    if (!value.matches("[1-9][0-9]{0,8}")) {
      throw new MalformedException("expected a whole number from 1");
    }
    return Integer.parseInt(value);
  }

  static Waiver waiver(String value) throws MalformedException {
    String known =
        Stream.of(Waiver.values()).map(Waiver::wireName).collect(Collectors.joining(", "));
    return WireName.find(Waiver.values(), value.toLowerCase(Locale.ROOT).replace('_', '-'))
        .orElseThrow(() -> new MalformedException("expected some of " + known));
  }

  static AuditLevel auditLevel(String value) throws MalformedException {
    return WireName.find(AuditLevel.values(), value.toLowerCase(Locale.ROOT))
        .orElseThrow(() -> new MalformedException("expected logins, connections or statements"));
  }

  /**
   * A time such as {@code 500ms}, {@code 1s}, {@code 5m} or {@code 1h}. A bare number is seconds.
   */
  static Duration time(String value) throws MalformedException {
    return Times.parseFinely(value)
        .orElseThrow(() -> new MalformedException("expected a time such as 500ms, 1s, 5m or 1h"));
  }
}

package io.keycloakredwire.cli.operator;

import io.keycloakredwire.gateway.upstream.link.EnginePort;
import io.keycloakredwire.protocol.Identity;
import io.keycloakredwire.protocol.MalformedException;
import java.util.regex.Pattern;

/**
 * One {@code --route}: a tenant's engine, or with the tenant {@code *} a pattern for all others.
 */
record RouteOption(String tenant, String wire, String http) {
  private static final String PLACE = "{tenant}";

  /**
   * Host names ignore case, and numbers their leading zeros, so only one spelling may have a route.
   */
  private static final Pattern FITS_AN_ADDRESS = Pattern.compile("(?!0[0-9])[a-z0-9_-]+");

  static RouteOption parse(String value) throws MalformedException {
    String[] parts = value.split("[=,]", -1);
    if (parts.length != 3 || !(parts[0].equals("*") || Identity.isValidTenant(parts[0]))) {
      throw new MalformedException("expected TENANT=HOST:PORT,URL");
    }
    RouteOption route = new RouteOption(parts[0], parts[1], parts[2]);
    if (route.isPattern() && !(route.wire.contains(PLACE) && route.http.contains(PLACE))) {
      throw new MalformedException(
          "the route * needs {tenant} in both addresses. For one shared engine use --engine");
    }
    route.ports(route.isPattern() ? "1" : route.tenant);
    return route;
  }

  boolean isPattern() {
    return tenant.equals("*");
  }

  ShadowOptions.Ports ports(String name) throws MalformedException {
    if (isPattern() && !FITS_AN_ADDRESS.matcher(name).matches()) {
      throw new MalformedException("the name has capitals or leading zeros");
    }
    return new ShadowOptions.Ports(
        EnginePort.wire(wire.replace(PLACE, name)), EnginePort.http(http.replace(PLACE, name)));
  }
}

package io.keycloakredwire.protocol;

/**
 * The header by which a realm says whether RedWire is on. A 404 alone could be from a proxy, or
 * from a Keycloak without the JAR. The realm sends the header only to a request that carries it.
 */
public final class RedWireState {
  public static final String HEADER = "RedWire-State";
  public static final String ASK = "ask";
  public static final String ON = "on";
  public static final String OFF = "off";

  private RedWireState() {}
}

package io.keycloakredwire.protocol;

/** The kind byte of the frames that this project sends or looks at. */
public final class FrameKind {
  public static final int QUERY = 0x01;
  public static final int RESULT = 0x02;
  public static final int ERROR = 0x03;
  public static final int HELLO = 0x10;
  public static final int HELLO_ACK = 0x11;
  public static final int AUTH_REQUEST = 0x12;
  public static final int AUTH_RESPONSE = 0x13;
  public static final int AUTH_OK = 0x14;
  public static final int AUTH_FAIL = 0x15;
  public static final int BYE = 0x16;
  public static final int PING = 0x17;
  public static final int PONG = 0x18;
  public static final int QUERY_WITH_PARAMS = 0x28;

  private FrameKind() {}
}

package io.keycloakredwire.gateway.session;

import java.io.FileDescriptor;
import java.io.FileOutputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.WritableByteChannel;
import java.util.concurrent.locks.LockSupport;

/** Where the audit lines go. One thread uses it. */
public interface AuditOutput {
  /**
   * Writes what remains of the bytes. After a failure, their position is at the first unwritten.
   */
  void write(ByteBuffer lines) throws IOException;

  default void close() throws IOException {}

  /** Standard output, past {@code System.out}, which would hide a failure. */
  static AuditOutput standard() {
    WritableByteChannel out = new FileOutputStream(FileDescriptor.out).getChannel();
    return lines -> {
      while (lines.hasRemaining()) {
        if (out.write(lines) == 0) {
          // Another process that shares the pipe may have made it non-blocking.
          LockSupport.parkNanos(1_000_000);
        }
      }
    };
  }
}

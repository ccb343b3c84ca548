package io.keycloakredwire.io;

import io.keycloakredwire.protocol.Text;
import java.io.IOException;
import java.net.ConnectException;
import java.net.SocketTimeoutException;
import java.net.UnknownHostException;
import java.security.cert.CertPathBuilderException;
import java.security.cert.CertificateException;
import java.util.Objects;
import javax.net.ssl.SSLException;

/** Words a failure to reach a server for the person who has to mend it. */
public final class NetworkFault {
  private NetworkFault() {}

  public static IOException of(String server, Throwable failure) {
    return new IOException("Cannot reach " + server + ": " + reason(failure), failure);
  }

  private static String reason(Throwable failure) {
    if (has(failure, CertificateException.class) || has(failure, CertPathBuilderException.class)) {
      return "its certificate is not trusted ("
          + detail(failure)
          + "). Check the host name, or name its CA with --ca-file.";
    } else if (has(failure, UnknownHostException.class)) {
      return "the host name is unknown. Check its spelling and your proxy settings.";
    } else if (has(failure, SocketTimeoutException.class)) {
      return "it did not answer in time.";
    } else if (has(failure, SSLException.class)) {
      return "TLS failed (" + detail(failure) + "). Check that it speaks TLS on this port.";
    } else if (has(failure, ConnectException.class)) {
      return "the connection was refused. Check the address, and that it is running.";
    }
    return detail(failure) + ".";
  }

  private static boolean has(Throwable failure, Class<? extends Throwable> type) {
    return Faults.chain(failure).anyMatch(type::isInstance);
  }

  private static String detail(Throwable failure) {
    return Text.printable(
        Faults.chain(failure)
            .map(Throwable::getMessage)
            .filter(Objects::nonNull)
            .reduce((outer, inner) -> inner)
            .orElse("the connection ended"));
  }
}

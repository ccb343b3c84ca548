package io.keycloakredwire.testing;

import java.nio.file.Path;
import java.util.Map;

/** Certificates and keys as openssl writes them, under one authority. */
public final class Openssl {
  private final Path folder = Child.folder("tls");

  public Openssl() {
    run(
        "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=authority -keyout ca.key -out ca.crt");
  }

  public Path file(String name) {
    return folder.resolve(name);
  }

  /** Runs openssl in the folder. */
  public void run(String arguments) {
    Path openssl = Prerequisite.program("openssl");
    Child.start(Map.of(), "sh", "-c", "cd \"$0\" && \"$1\" " + arguments, folder, openssl)
        .succeed();
  }

  /** Writes NAME.key and NAME.crt, for this common name and for localhost. */
  public void issue(String name) {
    run("genpkey -algorithm EC -pkeyopt ec_paramgen_curve:P-256 -out " + name + ".key");
    certify(name);
  }

  /** Writes NAME.crt for the key in NAME.key, whose password, if it has one, is "open sesame". */
  public void certify(String name) {
    run(
        ("req -x509 -CA ca.crt -CAkey ca.key -key N.key -passin 'pass:open sesame' -subj /CN=N -out N.crt"
                .replaceAll("\\bN\\b", name))
            + " -addext subjectAltName=DNS:localhost,IP:127.0.0.1 -addext basicConstraints=CA:FALSE");
  }
}

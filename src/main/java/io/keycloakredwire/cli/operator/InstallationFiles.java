package io.keycloakredwire.cli.operator;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import io.keycloakredwire.gateway.net.Address;
import io.keycloakredwire.gateway.upstream.link.EnginePort;
import java.io.IOException;
import java.io.InputStream;
import java.net.URI;
import java.nio.file.Path;
import java.util.List;

/** One gateway and its engine, and the text of the files that start them. Paths are absolute. */
record InstallationFiles(
    Path folder,
    URI realmUrl,
    Address listen,
    EnginePort wire,
    EnginePort http,
    Path state,
    Path data) {
  static final String ENVIRONMENT = "gateway.env";
  static final String START_ENGINE = "start-engine";
  static final String CLIENT_SECRET = "gateway.secret";
  private static final String SHADOW_SECRET = "shadow.secret";
  private static final String ENGINE_TOKEN = "engine.token";
  private static final String ENGINE_PASSWORD = "engine.password";
  static final List<String> OWN_SECRETS = List.of(SHADOW_SECRET, ENGINE_TOKEN, ENGINE_PASSWORD);

  /** An engine with TLS needs certificates, which its operator gives it. */
  boolean startsEngine() {
    return !wire.tls() && !http.tls();
  }

  /** Lines that the launcher, systemd and a shell all read alike. */
  String environment() {
    return String.join(
        "\n",
        "# The gateway's settings, for `redwire gateway --env-file` or systemd's EnvironmentFile.",
        "# Each option of `redwire gateway --help` can stand here: --listen is REDWIRE_LISTEN.",
        line("REALM_URL", realmUrl),
        line("LISTEN", listen),
        line("ENGINE", (wire.tls() ? "reds://" : "") + wire),
        line("ENGINE_HTTP", (http.tls() ? "https://" : "http://") + http),
        line("STATE_DIR", state),
        "",
        "# Every table is closed until `redwire grant` opens it.",
        line("MANAGE_POLICIES", true),
        "",
        line("CLIENT_SECRET_FILE", folder.resolve(CLIENT_SECRET)),
        line("SHADOW_SECRET_FILE", folder.resolve(SHADOW_SECRET)),
        line("ENGINE_TOKEN_FILE", folder.resolve(ENGINE_TOKEN)),
        line("ENGINE_PASSWORD_FILE", folder.resolve(ENGINE_PASSWORD)),
        "",
        "# To listen off loopback, the gateway needs a certificate.",
        "#" + line("TLS_CERT", folder.resolve("db.crt")),
        "#" + line("TLS_KEY", folder.resolve("db.key")),
        "# Health checks and metrics.",
        "#" + line("MANAGEMENT", "127.0.0.1:9100"),
        "# Lets the realm's admins in. They have power over every tenant of this engine.",
        "#" + line("ALLOW_SHARED_ADMIN", true),
        "");
  }

  /** The start line and then {@code start-reddb}, so that it also runs without the archive. */
  String startEngine() throws IOException {
    try (InputStream script = InstallationFiles.class.getResourceAsStream("start-reddb")) {
      String text = new String(requireNonNull(script, "start-reddb").readAllBytes(), UTF_8);
      return String.join(
          "\n",
          "#!/bin/sh",
          "# Starts RedDB for the gateway of " + ENVIRONMENT + ". Arguments go to `red server`.",
          "unset RED_ADMIN_TOKEN ROOT_PASSWORD",
          "export RED_ADMIN_TOKEN_FILE=" + quoted(folder.resolve(ENGINE_TOKEN)),
          "export ROOT_PASSWORD_FILE=" + quoted(folder.resolve(ENGINE_PASSWORD)),
          "set -- " + quoted(data) + " " + quoted(wire) + " " + quoted(http) + " \"$@\"",
          text.substring(text.indexOf('\n')));
    }
  }

  /** Whether single quotes can hold the value, for each program that reads these files. */
  static boolean isQuotable(Object value) {
    return value.toString().chars().noneMatch(c -> c == '\'' || Character.isISOControl(c));
  }

  static String quoted(Object value) {
    String text = value.toString();
    return text.matches("[\\w./:@+,-]+") ? text : "'" + text + "'";
  }

  private static String line(String name, Object value) {
    return "REDWIRE_" + name + "=" + quoted(value);
  }
}

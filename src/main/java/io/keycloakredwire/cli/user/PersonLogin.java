package io.keycloakredwire.cli.user;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import io.keycloakredwire.cli.shared.EnvSecrets;
import io.keycloakredwire.cli.shared.Output;
import io.keycloakredwire.cli.shared.PasswordPrompt;
import io.keycloakredwire.cli.shared.UsageException;
import io.keycloakredwire.client.BrowserLogin;
import io.keycloakredwire.client.DeviceLogin;
import io.keycloakredwire.client.LoginOptions;
import io.keycloakredwire.client.OAuthClient;
import io.keycloakredwire.client.Tls;
import io.keycloakredwire.client.Tokens;
import io.keycloakredwire.protocol.Secret;
import io.keycloakredwire.protocol.Text;
import java.io.IOException;
import java.net.URI;
import java.nio.file.Path;
import java.time.Duration;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The ways in which a person signs in, and the choice among them. */
final class PersonLogin {
  private static final int MAX_TIMEOUT_SECONDS = 3600;

  @Option(
      names = "--browser",
      description = "Sign in by browser even where none is found; open the printed URL yourself.")
  private boolean browser;

  @Option(
      names = "--device",
      description = "Sign in on another device, with a code. The default without a browser.")
  private boolean device;

  @Option(
      names = "--password",
      description =
          "Sign in with --username and REDWIRE_PASSWORD or a prompt. The client must allow it.")
  private boolean password;

  @Option(names = "--username", paramLabel = "NAME", description = "The user, for --password.")
  private @Nullable String username;

  @Option(
      names = "--idp",
      paramLabel = "ALIAS",
      description = "Go straight to this identity provider of the realm.")
  private @Nullable String identityProvider;

  @Option(
      names = "--acr",
      paramLabel = "LEVEL",
      description = "Step up to this level of authentication, as a role may demand.")
  private @Nullable String acr;

  @Option(
      names = "--port",
      paramLabel = "PORT",
      description =
          "The loopback port to which the browser returns. Default: any, or 5443 with --https.")
  private int port;

  @Option(names = "--ipv6", description = "Listen on ::1 instead of 127.0.0.1.")
  private boolean ipv6;

  @Option(names = "--https", description = "Listen with TLS, on a certificate made for this login.")
  private boolean https;

  @Option(
      names = "--https-cert",
      paramLabel = "FILE",
      description = "Listen with TLS, on this certificate for the loopback address.")
  private @Nullable Path certificate;

  @Option(
      names = "--https-key",
      paramLabel = "FILE",
      description = "Its key, if that is in another file.")
  private @Nullable Path key;

  @Option(
      names = "--timeout",
      paramLabel = "SECONDS",
      defaultValue = "300",
      description = "How long to wait for the person. Default: 300.")
  private int timeout;

  /** Refuses options that contradict each other. */
  void check(boolean asService) {
    if (Stream.of(wantsBrowser(), device, password, asService).filter(chosen -> chosen).count()
        > 1) {
      throw new UsageException(
          "Choose one of --browser, --device, --password and --client-credentials. --idp, --acr, --port, --ipv6 and --https belong to --browser.");
    }
    if (password && (username == null || username.isBlank())) {
      throw new UsageException("--password needs --username.");
    }
    if (acr != null && Text.trimmed(acr).isEmpty()) {
      throw new UsageException(
          "--acr takes a number, or a name from the realm's ACR to LoA mapping.");
    }
    if (port < 0 || port > 0xFFFF) {
      throw new UsageException("--port must be 1 to 65535.");
    }
    if (timeout < 1 || timeout > MAX_TIMEOUT_SECONDS) {
      throw new UsageException("--timeout must be 1 to " + MAX_TIMEOUT_SECONDS + ".");
    }
  }

  /** Signs in and hands over the tokens, in time for the browser to show if that fails. */
  Tokens run(
      OAuthClient client, LoginOptions options, Output output, BrowserLogin.Receiver receiver)
      throws IOException {
    Thread onCtrlC = new Thread(() -> output.note("\nredwire: The login was cancelled."));
    Runtime.getRuntime().addShutdownHook(onCtrlC);
    try {
      if (wantsBrowser() || (!device && !password && SystemBrowser.isPresent())) {
        return inBrowser(client, options, output)
            .beforeSuccess(receiver)
            .run(url -> show(url, output));
      }
      Tokens tokens =
          password ? withPassword(client, options, output) : onDevice(client, options, output);
      receiver.accept(tokens);
      return tokens;
    } finally {
      Runtime.getRuntime().removeShutdownHook(onCtrlC);
    }
  }

  private boolean wantsBrowser() {
    return browser
        || acr != null
        || identityProvider != null
        || port != 0
        || ipv6
        || https
        || certificate != null;
  }

  private BrowserLogin inBrowser(OAuthClient client, LoginOptions options, Output output)
      throws IOException {
    LoginOptions stepped = acr == null ? options : options.withAcr(Text.trimmed(acr));
    BrowserLogin login =
        new BrowserLogin(
                client,
                identityProvider == null ? stepped : stepped.withIdentityProvider(identityProvider))
            .port(port)
            .ipv6(ipv6)
            .timeout(Duration.ofSeconds(timeout));
    if (certificate != null) {
      Secret keyPassword = EnvSecrets.findPassword("REDWIRE_KEY_PASSWORD").orElse(null);
      return login.https(
          Tls.presenting(certificate, requireNonNullElse(key, certificate), keyPassword, null));
    }
    if (https) {
      output.note(
          "The browser will warn of a self-signed certificate when it returns to this machine.");
      return login.https(Tls.selfSigned());
    }
    return login;
  }

  private static void show(URI url, Output output) {
    String lead =
        SystemBrowser.open(url)
            ? "Sign in in your browser. If it did not open, go to:"
            : "To sign in, open this in a browser on this machine:";
    output.note(lead + "\n\n  " + url.toASCIIString() + "\n");
  }

  private Tokens withPassword(OAuthClient client, LoginOptions options, Output output)
      throws IOException {
    String name = Text.trimmed(requireNonNull(username));
    return client.password(
        name, PasswordPrompt.password(output, "REDWIRE_PASSWORD", name), options);
  }

  @SuppressWarnings("SystemConsoleNull") // At worst a log gets colour codes.
  private Tokens onDevice(OAuthClient client, LoginOptions options, Output output)
      throws IOException {
    DeviceLogin login = client.startDeviceLogin(options);
    String link = login.completeUrl().toASCIIString();
    output.note(
        "%sScan this, or open %s\nThe code is %s. Waiting for you to confirm it."
            .formatted(QrCode.of(link, System.console() != null), link, login.userCode()));
    if (options.fresh()) {
      output.note(
          "This needs a new sign-in. If that browser is signed in already, use a private window.");
    }
    return login.waitForTokens(Duration.ofSeconds(timeout));
  }
}

package io.keycloakredwire.cli.operator;

import static io.keycloakredwire.cli.operator.InstallationFiles.CLIENT_SECRET;
import static io.keycloakredwire.cli.operator.InstallationFiles.ENVIRONMENT;
import static io.keycloakredwire.cli.operator.InstallationFiles.OWN_SECRETS;
import static io.keycloakredwire.cli.operator.InstallationFiles.START_ENGINE;
import static io.keycloakredwire.cli.operator.InstallationFiles.quoted;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.nio.file.LinkOption.NOFOLLOW_LINKS;
import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.databind.node.ObjectNode;
import io.keycloakredwire.cli.shared.Output;
import io.keycloakredwire.cli.shared.UsageException;
import io.keycloakredwire.gateway.net.Address;
import io.keycloakredwire.gateway.upstream.link.EnginePort;
import io.keycloakredwire.io.PrivateFiles;
import io.keycloakredwire.protocol.BaseUrl;
import io.keycloakredwire.protocol.Json;
import java.io.IOException;
import java.net.URI;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.PosixFilePermissions;
import java.security.SecureRandom;
import java.util.HexFormat;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.StringJoiner;
import java.util.concurrent.Callable;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** {@code redwire init}. */
@Command(
    name = "init",
    sortOptions = false,
    abbreviateSynopsis = true,
    description = {
      "Write the secrets, gateway.env and start-engine for a new gateway and its RedDB.",
      "It calls no server, and keeps every file that is there already."
    },
    footer = {
      "%nExample:",
      "  redwire init --realm-url https://sso.example.test/realms/acme",
      "  ./start-engine &",
      "  redwire gateway --env-file gateway.env"
    })
public final class InitCommand implements Callable<Integer> {
  private static final int SECRET_BYTES = 32;

  @Parameters(
      arity = "0..1",
      defaultValue = ".",
      paramLabel = "DIR",
      description = "Where the files go (the current folder).")
  private Path folder;

  @Option(
      names = "--realm-url",
      required = true,
      paramLabel = "URL",
      description = "The realm, as the gateway reaches it.")
  private URI realmUrl;

  @Option(
      names = "--listen",
      defaultValue = "127.0.0.1:6050",
      paramLabel = "HOST:PORT",
      description = "Where drivers connect (${DEFAULT-VALUE}).")
  private Address listen;

  @Option(
      names = "--engine",
      defaultValue = "127.0.0.1:5050",
      paramLabel = "HOST:PORT",
      converter = GatewayValues.EngineWire.class,
      description = "RedDB's RedWire port (${DEFAULT-VALUE}).")
  private EnginePort wire;

  @Option(
      names = "--engine-http",
      defaultValue = "http://127.0.0.1:5000",
      paramLabel = "URL",
      converter = GatewayValues.EngineUrl.class,
      description = "RedDB's HTTP port (${DEFAULT-VALUE}).")
  private EnginePort http;

  @Option(
      names = "--state-dir",
      paramLabel = "DIR",
      description = "Where the gateway keeps its files (state, beside the secrets).")
  private @Nullable Path state;

  @Option(
      names = "--data-dir",
      paramLabel = "DIR",
      description = "Where RedDB keeps its database (data, beside the secrets).")
  private @Nullable Path data;

  @Mixin private Output output;

  @Override
  public Integer call() throws IOException {
    InstallationFiles plan = plan();
    requireEarlierSecrets();
    Map<String, String> files = new LinkedHashMap<>();
    SecureRandom random = new SecureRandom();
    OWN_SECRETS.forEach(name -> files.put(name, newSecret(random)));
    if (plan.startsEngine()) {
      files.put(START_ENGINE, plan.startEngine());
    }
    // Last, since it marks an installation as complete.
    files.put(ENVIRONMENT, plan.environment());

    ObjectNode json = Json.object().put("folder", plan.folder().toString());
    ObjectNode outcomes = json.putObject("files");
    StringJoiner text = new StringJoiner("\n");
    for (Map.Entry<String, String> file : files.entrySet()) {
      boolean written = create(file.getKey(), file.getValue());
      outcomes.put(file.getKey(), written ? "written" : "kept");
      text.add((written ? "Wrote " : "Kept  ") + shown(file.getKey()));
    }
    text.add("");
    if (outcomes.path(ENVIRONMENT).asText().equals("kept")) {
      text.add("The options do not change a file that is kept. Edit it, or delete it first.");
    } else {
      addAdvice(plan, text);
    }
    output.result(json, text.toString());
    return 0;
  }

  private InstallationFiles plan() {
    InstallationFiles plan =
        new InstallationFiles(
            absolute(folder),
            realmUrl,
            listen,
            wire,
            http,
            absolute(requireNonNullElse(state, folder.resolve("state"))),
            absolute(requireNonNullElse(data, folder.resolve("data"))));
    if (!Stream.of(plan.folder(), plan.state(), plan.data(), realmUrl)
        .allMatch(InstallationFiles::isQuotable)) {
      throw new UsageException(
          "The folders' paths and --realm-url cannot hold an apostrophe or a control character.");
    }
    List<Address> ports = List.of(listen, wire.address(), http.address());
    if (Set.copyOf(ports).size() < ports.size() || ports.stream().anyMatch(a -> a.port() == 0)) {
      throw new UsageException(
          "--listen, --engine and --engine-http each need a port of their own.");
    }
    return plan;
  }

  /** A new secret in place of a lost one would lock everyone out of the engine. */
  private void requireEarlierSecrets() throws IOException {
    if (!Files.exists(folder.resolve(ENVIRONMENT), NOFOLLOW_LINKS)) {
      return;
    }
    for (String name : OWN_SECRETS) {
      if (!Files.exists(folder.resolve(name))) {
        throw new IOException(
            shown(name)
                + " is missing, and an engine in use would not know a new one. Restore it, or delete "
                + shown(ENVIRONMENT)
                + " to start afresh.");
      }
    }
  }

  private void addAdvice(InstallationFiles plan, StringJoiner text) {
    text.add("Back up the secrets: the engine's accounts depend on them.");
    if (!Files.exists(folder.resolve(CLIENT_SECRET))) {
      text.add(
          "The gateway also needs the secret that `redwire setup --gateway-secret-file "
              + shown(CLIENT_SECRET)
              + "` writes.");
    }
    if (!BaseUrl.isLoopback(listen.host())) {
      text.add("--listen is off loopback, so name a certificate and its key in gateway.env.");
    }
    if (BaseUrl.isInClear(realmUrl)) {
      text.add(
          "The realm has no TLS. If that is meant, add REDWIRE_ALLOW_PLAIN_KEYCLOAK=true to gateway.env.");
    }
    if (plan.startsEngine()) {
      text.add("Start RedDB and the gateway with:");
      text.add("  " + quoted(folder.resolve(START_ENGINE)) + " &");
    } else {
      text.add("Start RedDB with its TLS options, that token and that password, and then:");
    }
    text.add("  redwire gateway --env-file " + shown(ENVIRONMENT));
  }

  /** False if the name is taken, even by a link. The file is private from its first moment. */
  private boolean create(String name, String text) throws IOException {
    Path file = folder.resolve(name);
    if (Files.exists(file, NOFOLLOW_LINKS)) {
      return false;
    }
    String mode = name.equals(START_ENGINE) ? "rwx------" : "rw-------";
    try {
      if (!Files.isDirectory(folder)) {
        PrivateFiles.createFolder(folder);
      }
      FileChannel channel =
          FileChannel.open(
              file,
              Set.of(StandardOpenOption.CREATE_NEW, StandardOpenOption.WRITE),
              PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString(mode)));
      try (channel) {
        ByteBuffer bytes = UTF_8.encode(text);
        while (bytes.hasRemaining()) {
          channel.write(bytes);
        }
        channel.force(true);
      } catch (IOException e) {
        // The next run would keep half a file.
        Files.delete(file);
        throw e;
      }
      return true;
    } catch (IOException | UnsupportedOperationException e) {
      throw new IOException(
          shown(name) + " cannot be written. Check its folder's rights and free space.", e);
    }
  }

  private String shown(String name) {
    return quoted(folder.toString().equals(".") ? name : folder.resolve(name));
  }

  /** Only "." is dropped: after a link, ".." does not lead to the name before it. */
  private static Path absolute(Path path) {
    return Path.of(path.toAbsolutePath().toString().replaceAll("(?<=/)\\.(/|$)", ""));
  }

  private static String newSecret(SecureRandom random) {
    byte[] bytes = new byte[SECRET_BYTES];
    random.nextBytes(bytes);
    return HexFormat.of().formatHex(bytes) + "\n";
  }
}

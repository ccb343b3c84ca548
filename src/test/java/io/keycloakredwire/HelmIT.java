package io.keycloakredwire;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import io.keycloakredwire.testing.Child;
import io.keycloakredwire.testing.Http;
import io.keycloakredwire.testing.Openssl;
import io.keycloakredwire.testing.Prerequisite;
import io.keycloakredwire.testing.RedDb;
import io.keycloakredwire.testing.TestGateway;
import io.keycloakredwire.testing.TestRealm;
import io.keycloakredwire.testing.Yaml;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** What can be checked of the Kubernetes files without a cluster. */
class HelmIT {
  private static final String CHART = "deploy/helm/redwire-gateway";
  private static final String EXAMPLE = "deploy/helm/values.example.yaml";

  @Test
  void chartPassesLintAndTheManualShowsItsExample() throws IOException {
    Child lint = helm(List.of("lint", "--strict"));

    assertThat(lint.succeed()).contains("0 chart(s) failed");
    assertThat(lint.err()).doesNotContain("missing required values");
    assertThat(Path.of("docs/deployment.md")).content().contains(read(EXAMPLE));
  }

  @ParameterizedTest
  @CsvSource({
    "tls.secretName=, Set tls.secretName",
    "networkPolicy.enginePodLabels=null, Set networkPolicy.enginePodLabels",
    "engine.managePolicy=true, managePolicy"
  })
  void unsafeOrMisspeltValueIsRefusedByName(String value, String message) {
    Child helm = helm(List.of("template", "db"), value);

    assertThat(helm.exitCode()).isNotZero();
    assertThat(helm.err()).contains(message);
  }

  @Test
  void policyAdmitsOnlyThisReleasesPodsToTheEngineAndServicesFindThem() {
    JsonNode all = render("networkPolicy.engineNamespace=data", "podLabels.team=data");
    JsonNode set = find(all, "StatefulSet", "db-gateway").get("spec");
    JsonNode selector = set.at("/selector/matchLabels");
    JsonNode policy = find(all, "NetworkPolicy", "db-gateway-engine");

    assertThat(set.at("/template/metadata/labels").properties()).containsAll(selector.properties());
    assertThat(selector.get("app.kubernetes.io/instance").asText()).isEqualTo("db");
    assertThat(policy.at("/metadata/namespace").asText()).isEqualTo("data");
    assertThat(policy.get("spec"))
        .isEqualTo(
            Yaml.documents(
                    """
                    podSelector: { matchLabels: { app.kubernetes.io/name: reddb } }
                    policyTypes: [Ingress]
                    ingress:
                      - from:
                          - namespaceSelector: { matchLabels: { kubernetes.io/metadata.name: edge } }
                            podSelector: { matchLabels: %s }
                    """
                        .formatted(selector))
                .get(0));
    Map.of("db-gateway", "redwire", set.get("serviceName").asText(), "management")
        .forEach(
            (name, port) -> {
              JsonNode service = find(all, "Service", name).get("spec");
              assertThat(service.get("selector")).isEqualTo(selector);
              assertThat(service.findValuesAsText("targetPort")).containsExactly(port);
            });
  }

  @Test
  void gatewayStartedAsThePodSaysPassesItsProbesServesAQueryAndDrains() throws IOException {
    TestRealm realm = TestRealm.create();
    realm.listTables("read", Map.of("select", "notes"));
    Map<String, String> alice = Map.of("REDWIRE_TOKEN", realm.addUser("alice", "read").token());
    Openssl tls = new Openssl();
    tls.issue("tls");
    try (RedDb engine = new RedDb(RedDb.Kind.SIMPLE).start()) {
      engine.sql("CREATE TABLE notes (body TEXT)", "INSERT INTO notes (body) VALUES ('milk')");
      JsonNode all =
          render(
              "realm.url=" + realm.url(),
              "engine.address=" + engine.address(),
              "engine.httpUrl=" + engine.httpUrl(),
              "realm.caConfigMap=ca,engine.caConfigMap=ca,tls.clientCaConfigMap=ca",
              "realm.allowPlain=true,drain.delaySeconds=0,extraArgs={--realm-timeout=9s}");
      Pod pod = new Pod(find(all, "StatefulSet", "db-gateway").get("spec"));
      pod.mount(objects(realm, tls));

      try (Child gateway = pod.start()) {
        Stream.of("startupProbe", "livenessProbe", "readinessProbe")
            .forEach(probe -> gateway.until(() -> pod.passes(probe)));
        String url = "reds://localhost:" + pod.ports.get("redwire");
        String sql = "SELECT CURRENT_USER(), body FROM notes";

        assertThat(
                Child.redwire(alice, "connect", url, "--ca-file", tls.file("ca.crt"), "--sql", sql)
                    .succeed())
            .containsPattern("alice +milk");
        assertThat(pod.claimed.resolve("accounts")).isNotEmptyDirectory();
        gateway.process().destroy();
        assertThat(gateway.exitCode()).isZero();
      }
    }
  }

  @Test
  void operatorSnippetCarriesTheImagesJarIntoKeycloaksProviders() throws IOException {
    JsonNode spec = Yaml.documents(read("deploy/keycloak-operator.yaml")).at("/0/spec");
    JsonNode pod = spec.at("/unsupported/podTemplate/spec");
    JsonNode copy = pod.at("/initContainers/0/command");
    JsonNode written = pod.at("/initContainers/0/volumeMounts/0");
    JsonNode loaded = pod.at("/containers/0/volumeMounts/0");

    assertThat(read("Dockerfile").split("AS gateway")[1])
        .contains("/src/providers/keycloak-redwire.jar " + copy.get(1).asText() + "\n");
    assertThat(copy.get(2).asText())
        .isEqualTo(written.get("mountPath").asText() + "/" + loaded.get("subPath").asText());
    assertThat(List.of(written.get("name"), loaded.get("name")))
        .containsOnly(pod.at("/volumes/0/name"));
    assertThat(loaded.get("mountPath").asText()).matches("/opt/keycloak/providers/[^/]+\\.jar");
    assertThat(spec.get("startOptimized").toString()).isEqualTo("false");
  }

  /** The Secrets and ConfigMaps that an operator would have made, by name. */
  private static Map<String, Map<String, String>> objects(TestRealm realm, Openssl tls)
      throws IOException {
    return Map.of(
        "redwire",
        Map.of(
            "gateway.secret", realm.gatewaySecret(),
            "shadow.secret", TestGateway.SHADOW_SECRET,
            "engine.token", RedDb.ADMIN_TOKEN,
            "engine.password", RedDb.ROOT_PASSWORD),
        "redwire-tls",
        Map.of("tls.crt", read(tls.file("tls.crt")), "tls.key", read(tls.file("tls.key"))),
        "ca",
        Map.of("ca.crt", read(tls.file("ca.crt"))));
  }

  private static String read(Object file) throws IOException {
    return Files.readString(Path.of(file.toString()));
  }

  private static JsonNode render(String... values) {
    return Yaml.documents(helm(List.of("template", "db", "--namespace", "edge"), values).succeed());
  }

  private static Child helm(List<String> action, String... values) {
    List<String> command = new ArrayList<>(List.of(Prerequisite.program("helm").toString()));
    command.addAll(action);
    command.addAll(List.of(CHART, "--values", EXAMPLE));
    Stream.of(values).forEach(value -> command.addAll(List.of("--set", value)));
    return Child.start(Map.of(), command);
  }

  private static JsonNode find(JsonNode all, String kind, String name) {
    return all.valueStream()
        .filter(each -> each.path("kind").asText().equals(kind))
        .filter(each -> each.at("/metadata/name").asText().equals(name))
        .findFirst()
        .orElseThrow();
  }

  /**
   * A StatefulSet's container as a process. Its mounts are folders, and its ports are free ones.
   */
  private static final class Pod {
    private final Path root = Child.folder("pod");
    private final Map<String, Integer> ports = new HashMap<>();
    private final Map<String, String> moved = new HashMap<>();
    private final JsonNode set;
    private final JsonNode container;
    private Path claimed;

    Pod(JsonNode set) {
      this.set = set;
      container = set.at("/template/spec/containers/0");
      for (JsonNode port : container.get("ports")) {
        int free = Child.freePort();
        ports.put(port.get("name").asText(), free);
        moved.put("0.0.0.0:" + port.get("containerPort"), "127.0.0.1:" + free);
      }
    }

    void mount(Map<String, Map<String, String>> objects) throws IOException {
      Map<String, JsonNode> volumes = new HashMap<>();
      set.at("/template/spec/volumes")
          .forEach(each -> volumes.put(each.get("name").asText(), each));
      for (JsonNode mount : container.get("volumeMounts")) {
        Path folder = Files.createDirectories(Path.of(root + mount.get("mountPath").asText()));
        JsonNode volume = volumes.get(mount.get("name").asText());
        if (volume == null) {
          assertThat(mount.get("name")).isEqualTo(set.at("/volumeClaimTemplates/0/metadata/name"));
          claimed = folder;
        } else if (!volume.has("emptyDir")) {
          String name =
              volume.at("/secret/secretName").asText(volume.at("/configMap/name").asText());
          fill(folder, volume.at("/secret/items"), objects.get(name));
        }
      }
    }

    private static void fill(Path folder, JsonNode items, Map<String, String> data)
        throws IOException {
      for (JsonNode item : items) {
        Files.writeString(
            folder.resolve(item.get("path").asText()), data.get(item.get("key").asText()));
      }
      if (items.isMissingNode()) {
        for (Map.Entry<String, String> entry : data.entrySet()) {
          Files.writeString(folder.resolve(entry.getKey()), entry.getValue());
        }
      }
    }

    Child start() {
      UnaryOperator<String> local =
          value -> value.startsWith("/") ? root + value : moved.getOrDefault(value, value);
      Map<String, String> environment = new HashMap<>();
      for (JsonNode each : container.get("env")) {
        environment.put(each.get("name").asText(), local.apply(each.get("value").asText()));
      }
      Stream<String> arguments =
          container
              .get("args")
              .valueStream()
              .map(argument -> argument.asText().split("=", 2))
              .map(parts -> parts[0] + (parts.length == 1 ? "" : "=" + local.apply(parts[1])));
      return Child.redwire(environment, arguments.toArray());
    }

    boolean passes(String probe) {
      JsonNode get = container.get(probe).get("httpGet");
      String address = "http://127.0.0.1:" + ports.get(get.get("port").asText());
      return Http.get(address + get.get("path").asText()).status() == 200;
    }
  }
}

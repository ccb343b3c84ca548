package io.keycloakredwire.testing;

import com.fasterxml.jackson.databind.JsonNode;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;

/** Reads YAML with PyYAML, which {@code docker-compose} uses too. */
public final class Yaml {
  private static final String TO_JSON =
      "import json, sys, yaml; json.dump(list(yaml.safe_load_all(open(sys.argv[1]))), sys.stdout)";

  private Yaml() {}

  /** An array of the text's documents. */
  public static JsonNode documents(String text) {
    Path python = Prerequisite.program("python3", "/usr/bin");
    Path file = Unchecked.get(() -> Files.writeString(Child.folder("yaml").resolve("in"), text));
    Child reader = Child.start(Map.of(), python, "-c", TO_JSON, file);
    reader.exitCode();
    Prerequisite.require(!reader.err().contains("No module named"), "install python3-yaml");
    return Unchecked.get(() -> Http.JSON.readTree(reader.succeed()));
  }
}

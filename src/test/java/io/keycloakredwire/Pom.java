package io.keycloakredwire;

import io.keycloakredwire.testing.Unchecked;
import java.io.File;
import java.util.HashMap;
import java.util.Map;
import javax.xml.parsers.DocumentBuilderFactory;
import javax.xml.xpath.XPathFactory;
import org.w3c.dom.Node;

/** One of the project's POMs, as it is written. */
record Pom(Node document) {
  static Pom read(String file) {
    return new Pom(
        Unchecked.get(
            () -> DocumentBuilderFactory.newInstance().newDocumentBuilder().parse(new File(file))));
  }

  String text(String path) {
    return Unchecked.get(() -> XPathFactory.newInstance().newXPath().evaluate(path, document));
  }

  String version() {
    return text("/project/version | /project/parent/version");
  }

  /** The version of each dependency from outside the project, by its group and name. */
  Map<String, String> dependencies() {
    String all = "/project/dependencies/dependency[groupId != 'io.keycloakredwire']";
    Map<String, String> versions = new HashMap<>();
    for (int i = Integer.parseInt(text("count(" + all + ")")); i > 0; i--) {
      String one = all + "[" + i + "]/";
      versions.put(text(one + "groupId") + ":" + text(one + "artifactId"), text(one + "version"));
    }
    return versions;
  }
}

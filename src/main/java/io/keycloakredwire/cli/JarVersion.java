package io.keycloakredwire.cli;

import static java.util.Objects.requireNonNullElse;

import picocli.CommandLine;

/** The version that the build wrote into the JAR's manifest. */
final class JarVersion implements CommandLine.IVersionProvider {
  @Override
  public String[] getVersion() {
    return new String[] {
      "redwire "
          + requireNonNullElse(
              JarVersion.class.getPackage().getImplementationVersion(), "(not packaged)")
    };
  }
}

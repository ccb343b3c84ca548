package io.keycloakredwire.cli.operator;

/** What {@code doctor} says of a link that is not broken. */
record Finding(boolean checked, String text) {
  static Finding ok(String text) {
    return new Finding(true, text);
  }

  static Finding skipped(String whatItTakes) {
    return new Finding(false, whatItTakes);
  }
}

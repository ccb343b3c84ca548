package io.keycloakredwire.cli.user.sql;

import static java.util.Objects.requireNonNull;

import io.keycloakredwire.cli.shared.Output;
import io.keycloakredwire.cli.shared.Profile;
import io.keycloakredwire.io.Faults;
import io.keycloakredwire.io.PrivateFiles;
import io.keycloakredwire.protocol.Secret;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.regex.Pattern;
import org.jline.reader.impl.history.DefaultHistory;
import org.jspecify.annotations.Nullable;

/** What was typed at the prompt, without anything that looks as if it held a secret. */
final class PromptHistory extends DefaultHistory {
  static final int MAX_ENTRIES = 1000;
  private static final int MAX_CHARS = 16 * 1024;

  private static final Pattern SECRET =
      Pattern.compile(
          "(?i:passw|passphrase|pwd|secret|vault|token|credential|identified|bearer|(api|access|private)[ _.-]?key)"
              + "|"
              + Secret.API_KEY_PREFIX
              + "|\\b(rk_|rs_|sk-)\\w{8}|eyJ[\\w-]{8}|://[^\\s/@:]{0,255}:[^\\s@]{1,255}@");

  /** The profile's private file, or null if it cannot be written. Its name holds its version. */
  static @Nullable Path file(Profile profile, Output output) {
    Path file =
        profile.store().file().toAbsolutePath().resolveSibling(profile.name() + ".v1.history");
    try {
      PrivateFiles.createFolder(requireNonNull(file.getParent()));
      if (!Files.exists(file)) {
        PrivateFiles.replace(file, new byte[0]);
      }
      return file;
    } catch (IOException e) {
      output.note("Warning: the history is not kept. " + Faults.describe(e));
      return null;
    }
  }

  static boolean keeps(String typed) {
    return typed.length() <= MAX_CHARS && !SECRET.matcher(typed).find();
  }

  @Override
  public void add(Instant time, String typed) {
    if (keeps(typed)) {
      super.add(time, typed);
    }
  }
}

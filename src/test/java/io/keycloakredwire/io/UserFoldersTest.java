package io.keycloakredwire.io;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class UserFoldersTest {
  @ParameterizedTest
  @CsvSource({
    "/h,'',/h/.config/redwire,/h/.local/state/redwire",
    "'','',/account/.config/redwire,/account/.local/state/redwire",
    "/h,/x,/x/redwire,/x/redwire",
    "/h,~/x,/h/x/redwire,/h/x/redwire",
    "/h,relative,/h/.config/redwire,/h/.local/state/redwire"
  })
  void followsHomeAndOnlyAnAbsoluteXdgVariable(String home, String xdg, Path config, Path state) {
    UserFolders folders =
        new UserFolders(
            Map.of("HOME", home, "XDG_CONFIG_HOME", xdg, "XDG_STATE_HOME", xdg), "/account");
    assertThat(folders.config()).isEqualTo(config);
    assertThat(folders.state()).isEqualTo(state);
  }

  @Test
  void whatAnEarlierReleaseStoredStaysInUse(@TempDir Path account) throws IOException {
    Path state = Files.createDirectories(account.resolve(".local/state/redwire"));
    Path config = Files.createDirectories(account.resolve("redwire"));
    Path relative = Path.of("").toAbsolutePath().relativize(account);
    UserFolders folders =
        new UserFolders(Map.of("HOME", "/h", "XDG_CONFIG_HOME", "" + relative), account.toString());

    assertThat(folders.state()).isEqualTo(state);
    assertThat(folders.config().toRealPath()).isEqualTo(config.toRealPath());
  }
}

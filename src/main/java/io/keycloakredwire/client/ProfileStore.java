package io.keycloakredwire.client;

import io.keycloakredwire.io.UserFolders;
import io.keycloakredwire.protocol.MalformedException;
import io.keycloakredwire.protocol.Secret;
import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.HashMap;
import java.util.Map;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/**
 * A login of the {@code redwire} command. The file {@code PROFILE.login} holds its settings, and
 * either its tokens or the name of the keychain's entry with them. A damaged file is never
 * replaced.
 */
// `redwire token` runs load(). Lambdas, regular expressions and `+` on strings each cost a starting
// JVM tens of milliseconds, so that path has none.
public final class ProfileStore implements TokenStore {
  private static final String KEYCHAIN = "keychain";
  private static final int MAX_BYTES = 1024 * 1024;
  private static final int MAX_NAME = 64;

  private final Path folder;
  private final String profile;
  private final Path file;

  /** The profile's name must pass {@link #isValidName}. */
  public ProfileStore(Path folder, String profile) {
    if (!isValidName(profile)) {
      throw new IllegalArgumentException("not a profile's name");
    }
    this.folder = folder;
    this.profile = profile;
    file = folder.resolve(profile.concat(".login"));
  }

  /** {@code $XDG_CONFIG_HOME/redwire}, or else {@code ~/.config/redwire}. */
  public static Path defaultFolder() {
    return UserFolders.ofUser().config();
  }

  /** Up to 64 ASCII letters, digits, dots, dashes and underscores, the first a letter or digit. */
  public static boolean isValidName(String name) {
    for (int i = 0; i < name.length(); i++) {
      char c = name.charAt(i);
      if (c > 'z' || !(Character.isLetterOrDigit(c) || (i > 0 && "._-".indexOf(c) >= 0))) {
        return false;
      }
    }
    return !name.isEmpty() && name.length() <= MAX_NAME;
  }

  public Path file() {
    return file;
  }

  public boolean exists() {
    return Files.exists(file);
  }

  /** What was stored with the tokens, such as {@code realm_url} and {@code client_id}. */
  public Map<String, String> settings() throws IOException {
    Map<String, String> fields = fields();
    LoginFormat.removeTokens(fields);
    fields.remove(KEYCHAIN);
    return fields;
  }

  public boolean isInKeychain() throws IOException {
    return fields().containsKey(KEYCHAIN);
  }

  @Override
  public Tokens load() throws IOException {
    Map<String, String> fields = fields();
    String entry = fields.get(KEYCHAIN);
    try {
      if (entry == null) {
        return LoginFormat.tokens(fields);
      }
      String text = Keychain.read(entry);
      if (text == null) {
        throw new LoginRequiredException("The keychain is locked, or no longer holds the login.");
      }
      return LoginFormat.tokens(LoginFormat.parse(text));
    } catch (MalformedException e) {
      throw new LoginRequiredException(
          "The keychain's entry " + entry + " is damaged: " + e.getMessage() + ".");
    }
  }

  @Override
  public void save(Tokens tokens) throws IOException {
    String entry = fields().get(KEYCHAIN);
    if (entry == null) {
      writeFile(settings(), tokens);
    } else {
      writeEntry(entry, tokens);
    }
  }

  @Override
  public Closeable lock() throws IOException {
    PrivateFile.createFolder(folder);
    return LoginLocks.acquire(folder.resolve(profile + ".lock"));
  }

  /**
   * Stores a new login in place of any other. Hold the lock.
   *
   * @param keychain whether the tokens go to the keychain, or to the file
   */
  public void replace(Map<String, String> settings, Tokens tokens, boolean keychain)
      throws IOException {
    String oldEntry = exists() ? fields().get(KEYCHAIN) : null;
    if (keychain) {
      // A new entry, so that the file changes from one whole login to the other in one step.
      String entry = UUID.randomUUID().toString();
      writeEntry(entry, tokens);
      Map<String, String> fields = new HashMap<>(settings);
      fields.put(KEYCHAIN, entry);
      PrivateFile.write(file, LoginFormat.print(fields));
    } else {
      writeFile(settings, tokens);
    }
    forget(oldEntry);
  }

  /** Removes the login from this machine. Hold the lock. */
  public void delete() throws IOException {
    forget(fields().get(KEYCHAIN));
    Files.delete(file);
  }

  private static void forget(@Nullable String entry) {
    try {
      if (entry != null) {
        Keychain.delete(entry);
      }
    } catch (IOException outOfReach) {
      // As over SSH. The entry stays where it is safe, and must not block a login or logout here.
      return;
    }
  }

  private void writeFile(Map<String, String> settings, Tokens tokens) throws IOException {
    Map<String, String> fields = new HashMap<>(settings);
    fields.putAll(LoginFormat.fields(tokens));
    PrivateFile.write(file, LoginFormat.print(fields));
  }

  private void writeEntry(String entry, Tokens tokens) throws IOException {
    String text = LoginFormat.print(LoginFormat.fields(tokens));
    if (!Keychain.fits(text) && tokens.refreshToken() != null) {
      // An access token with very many claims is left out; each use then refreshes.
      Tokens expired =
          new Tokens(new Secret("-"), tokens.refreshToken(), Instant.EPOCH, Instant.EPOCH);
      text = LoginFormat.print(LoginFormat.fields(expired));
    }
    Keychain.write(entry, "redwire login (" + profile + ")", text);
  }

  private Map<String, String> fields() throws IOException {
    if (!exists()) {
      throw new LoginRequiredException("You are not logged in.");
    }
    try {
      Map<String, String> fields = LoginFormat.parse(TextFile.read(file, MAX_BYTES));
      String entry = fields.get(KEYCHAIN);
      if (entry == null) {
        LoginFormat.tokens(fields);
      } else if (!isValidName(entry)) {
        throw new MalformedException("it names no entry of the keychain");
      }
      return fields;
    } catch (MalformedException e) {
      throw new IOException(
          file + " is damaged: " + e.getMessage() + ". Move it away, then run `redwire login`.", e);
    }
  }
}

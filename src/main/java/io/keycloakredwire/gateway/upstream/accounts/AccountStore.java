package io.keycloakredwire.gateway.upstream.accounts;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.keycloakredwire.gateway.upstream.link.EngineException;
import io.keycloakredwire.io.PrivateFiles;
import io.keycloakredwire.protocol.Fields;
import io.keycloakredwire.protocol.Json;
import io.keycloakredwire.protocol.MalformedException;
import io.keycloakredwire.protocol.Secret;
import io.keycloakredwire.protocol.Sha256;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.SecureRandom;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.HexFormat;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import javax.crypto.Cipher;
import javax.crypto.spec.GCMParameterSpec;
import org.jspecify.annotations.Nullable;

/**
 * What the gateway keeps of each shadow account, one file each. A file is the format's number (1),
 * a 12-byte nonce, and JSON under AES-GCM with a key from the shadow secret.
 */
public final class AccountStore {
  private static final byte FORMAT = 1;
  private static final int NONCE_BYTES = 12;
  private static final int HEAD_BYTES = 1 + NONCE_BYTES;
  private static final int MAX_BYTES = 16 * 1024;
  private static final String ENDING = ".account";
  private static final SecureRandom RANDOM = new SecureRandom();

  private final Path folder;
  private final ShadowSecrets secrets;

  /**
   * One account.
   *
   * @param readKey its API key with the role read
   * @param password for an adopted account whose password could not be changed
   * @param person the directory entry of its user, where their id could pass to someone else
   */
  public record Entry(
      AccountName account,
      @Nullable Secret readKey,
      @Nullable Secret password,
      @Nullable String person) {
    public Entry(AccountName account, @Nullable Secret readKey, @Nullable Secret password) {
      this(account, readKey, password, null);
    }

    Entry withReadKey(@Nullable Secret key) {
      return new Entry(account, key, password, person);
    }
  }

  public AccountStore(Path stateDir, ShadowSecrets secrets) throws IOException {
    this.folder = stateDir.toAbsolutePath().resolve("accounts");
    this.secrets = secrets;
    try {
      PrivateFiles.createFolder(folder);
      Files.delete(Files.createTempFile(folder, "check", ".tmp"));
    } catch (IOException e) {
      throw new IOException("Cannot write to " + folder + ". Choose another --state-dir.", e);
    }
  }

  /** Throws if the folder has accounts and the secrets open none of the first few. */
  public void checkSecrets() throws IOException {
    EngineException failure = null;
    try (Stream<Path> files = Files.list(folder)) {
      for (Path file : files.filter(each -> each.toString().endsWith(ENDING)).limit(16).toList()) {
        try {
          read(file);
          return;
        } catch (EngineException e) {
          failure = e;
        }
      }
    }
    if (failure != null) {
      throw new IOException(
          "REDWIRE_SHADOW_SECRET opens none of the state files. " + failure.getMessage(), failure);
    }
  }

  public Path stateDir() {
    return requireNonNull(folder.getParent());
  }

  public ShadowSecrets secrets() {
    return secrets;
  }

  public Optional<Entry> find(AccountName account) throws EngineException {
    return read(file(account)).filter(entry -> entry.account().equals(account));
  }

  public List<Entry> all() throws IOException {
    List<Entry> entries = new ArrayList<>();
    try (DirectoryStream<Path> files = Files.newDirectoryStream(folder, "*" + ENDING)) {
      for (Path file : files) {
        read(file).ifPresent(entries::add);
      }
    }
    entries.sort(Comparator.comparing(entry -> entry.account().toString()));
    return entries;
  }

  /** Replaces the file in one step, so that a crash leaves the old one or the new. */
  public void put(Entry entry) throws EngineException {
    AccountName account = entry.account();
    ObjectNode json =
        Json.object()
            .put("subject", account.subject())
            .put("tenant", account.tenant())
            .put("name", account.name())
            .put("person", entry.person())
            .put("read_key", entry.readKey() == null ? null : entry.readKey().reveal())
            .put("password", entry.password() == null ? null : entry.password().reveal());
    byte[] head = new byte[HEAD_BYTES];
    RANDOM.nextBytes(head);
    head[0] = FORMAT;
    try {
      byte[] sealed =
          cipher(Cipher.ENCRYPT_MODE, secrets.current(), head).doFinal(Json.bytes(json));
      byte[] bytes = ByteBuffer.allocate(head.length + sealed.length).put(head).put(sealed).array();
      PrivateFiles.replace(file(account), bytes);
    } catch (IOException | GeneralSecurityException e) {
      throw fault(file(account), "cannot be written: " + e);
    }
  }

  /** A file that is there but does not open is an error, and is never overwritten. */
  private Optional<Entry> read(Path file) throws EngineException {
    byte[] bytes;
    try (InputStream in = Files.newInputStream(file)) {
      bytes = in.readNBytes(MAX_BYTES);
    } catch (NoSuchFileException e) {
      return Optional.empty();
    } catch (IOException e) {
      throw fault(file, "cannot be read: " + e);
    }
    if (bytes.length < HEAD_BYTES + 16 || bytes[0] != FORMAT) {
      throw fault(file, "is damaged or from a newer release. Restore or delete it.");
    }
    for (Secret secret : secrets.all()) {
      Optional<Entry> entry = decrypt(secret, bytes);
      if (entry.isPresent()) {
        return entry;
      }
    }
    throw fault(
        file,
        "is damaged, or was written under another shadow secret. Name that one in"
            + " REDWIRE_PREVIOUS_SHADOW_SECRETS, or delete the file.");
  }

  private static Optional<Entry> decrypt(Secret secret, byte[] bytes) {
    try {
      Cipher cipher = cipher(Cipher.DECRYPT_MODE, secret, bytes);
      byte[] plain = cipher.doFinal(bytes, HEAD_BYTES, bytes.length - HEAD_BYTES);
      return Optional.of(entry(Json.parse(plain)));
    } catch (GeneralSecurityException | MalformedException e) {
      return Optional.empty();
    }
  }

  private static Entry entry(JsonNode json) throws MalformedException {
    String key = Json.optionalText(json, "read_key");
    String password = Json.optionalText(json, "password");
    return new Entry(
        new AccountName(
            Json.text(json, "subject"), Json.optionalText(json, "tenant"), Json.text(json, "name")),
        key == null ? null : new Secret(key),
        password == null ? null : new Secret(password),
        Json.optionalText(json, "person"));
  }

  private static Cipher cipher(int mode, Secret secret, byte[] head)
      throws GeneralSecurityException {
    Cipher cipher = Cipher.getInstance("AES/GCM/NoPadding");
    cipher.init(
        mode, ShadowSecrets.stateKey(secret), new GCMParameterSpec(128, head, 1, NONCE_BYTES));
    cipher.updateAAD(head, 0, 1);
    return cipher;
  }

  private Path file(AccountName account) {
    String fields = Fields.join(Arrays.asList(account.subject(), account.tenant(), account.name()));
    return folder.resolve(HexFormat.of().formatHex(Sha256.digest(fields.getBytes(UTF_8))) + ENDING);
  }

  private static EngineException fault(Path file, String problem) {
    return new EngineException(EngineException.Kind.STATE_UNAVAILABLE, file + " " + problem);
  }
}

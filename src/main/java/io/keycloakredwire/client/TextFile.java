package io.keycloakredwire.client;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.keycloakredwire.protocol.Internal;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.charset.CharacterCodingException;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;

/** Reads a small text file as editors and shells save it. */
@Internal
public final class TextFile {
  private TextFile() {}

  /** The text in UTF-8, or in UTF-16 where a byte-order mark says so, without that mark. */
  public static String read(Path file, int maxBytes) throws IOException {
    byte[] bytes;
    try (InputStream in = Files.newInputStream(file)) {
      bytes = in.readNBytes(maxBytes + 1);
    } catch (NoSuchFileException e) {
      throw new IOException(file + " does not exist.", e);
    } catch (IOException e) {
      throw new IOException(file + " cannot be read. Check that it is a file, and its rights.", e);
    }
    if (bytes.length > maxBytes) {
      throw new IOException(file + " is larger than " + maxBytes + " bytes.");
    }
    boolean utf16 =
        bytes.length >= 2
            && ((bytes[0] == -1 && bytes[1] == -2) || (bytes[0] == -2 && bytes[1] == -1));
    try {
      Charset charset = utf16 ? StandardCharsets.UTF_16 : UTF_8;
      String text = charset.newDecoder().decode(ByteBuffer.wrap(bytes)).toString();
      if (text.indexOf(0) >= 0) {
        throw new CharacterCodingException();
      }
      return text.startsWith("\uFEFF") ? text.substring(1) : text;
    } catch (CharacterCodingException e) {
      throw new IOException(file + " is not text in UTF-8. Save it in that encoding.", e);
    }
  }
}

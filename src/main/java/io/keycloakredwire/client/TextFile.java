package io.keycloakredwire.client;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.keycloakredwire.protocol.Internal;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.io.PushbackInputStream;
import java.io.Reader;
import java.nio.ByteBuffer;
import java.nio.charset.CharacterCodingException;
import java.nio.charset.Charset;
import java.nio.charset.CodingErrorAction;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;

/** Reads a small text file as editors and shells save it. */
@Internal
public final class TextFile {
  private TextFile() {}

  /**
   * The text in UTF-8, or in UTF-16 or UTF-32 where its start says so, without a byte-order mark.
   */
  public static String read(Path file, int maxBytes) throws IOException {
    byte[] bytes = bytes(file, maxBytes);
    try {
      String text = charset(bytes).newDecoder().decode(ByteBuffer.wrap(bytes)).toString();
      if (text.indexOf(0) >= 0) {
        throw new CharacterCodingException();
      }
      return text.startsWith("\uFEFF") ? text.substring(1) : text;
    } catch (CharacterCodingException e) {
      throw new IOException(file + " is not text in UTF-8. Save it in that encoding.", e);
    }
  }

  /**
   * The same for a text of any length, which is read as it comes. The byte-order mark may remain,
   * and bytes that are no text become the character 0.
   */
  public static Reader reader(InputStream bytes) throws IOException {
    PushbackInputStream in = new PushbackInputStream(bytes, 4);
    byte[] start = in.readNBytes(4);
    in.unread(start);
    return new InputStreamReader(
        in,
        charset(start)
            .newDecoder()
            .onMalformedInput(CodingErrorAction.REPLACE)
            .onUnmappableCharacter(CodingErrorAction.REPLACE)
            .replaceWith("\0"));
  }

  static byte[] bytes(Path file, int maxBytes) throws IOException {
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
    return bytes;
  }

  private static Charset charset(byte[] bytes) {
    if (bytes.length < 2) {
      return UTF_8;
    }
    int start = bytes.length < 4 ? 0 : ByteBuffer.wrap(bytes).getInt();
    if (start == 0xFFFE0000 || start == 0xFEFF) {
      return Charset.forName("UTF-32");
    } else if ((bytes[0] == -1 && bytes[1] == -2) || (bytes[0] == -2 && bytes[1] == -1)) {
      return StandardCharsets.UTF_16;
    } else if (isEverySecondZero(bytes, 1)) {
      return StandardCharsets.UTF_16LE;
    }
    return isEverySecondZero(bytes, 0) ? StandardCharsets.UTF_16BE : UTF_8;
  }

  /** As in Latin letters that are written in UTF-16 without a mark. */
  private static boolean isEverySecondZero(byte[] bytes, int from) {
    for (int at = from; at < bytes.length; at += 2) {
      if (bytes[at] != 0) {
        return false;
      }
    }
    return true;
  }
}

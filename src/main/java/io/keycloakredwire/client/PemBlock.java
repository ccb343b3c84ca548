package io.keycloakredwire.client;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Base64;
import java.util.HexFormat;
import java.util.List;
import java.util.function.Predicate;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.bouncycastle.asn1.ASN1Encodable;
import org.bouncycastle.asn1.ASN1InputStream;
import org.bouncycastle.asn1.ASN1Integer;
import org.bouncycastle.asn1.ASN1ObjectIdentifier;
import org.bouncycastle.asn1.ASN1OctetString;
import org.bouncycastle.asn1.ASN1Primitive;
import org.bouncycastle.asn1.ASN1Sequence;

/**
 * One certificate, key or key store of a file, whether that is PEM, DER or Base64 of either.
 *
 * @param label as PEM has it, or {@link #KEY_STORE}
 * @param cipher the value of {@code DEK-Info} for a key that is encrypted in OpenSSL's old way
 */
@SuppressWarnings("ArrayRecordComponent") // Nobody compares blocks.
record PemBlock(String label, String cipher, byte[] der) {
  static final String KEY_STORE = "KEY STORE";

  private static final int MAX_BYTES = 1024 * 1024;
  private static final int SEQUENCE = 0x30;
  private static final String JKS_MAGIC = "feedfeed";
  private static final Pattern BLOCK =
      Pattern.compile("-----BEGIN ([A-Z0-9 ]+)-----(.*?)-----END \\1-----", Pattern.DOTALL);
  private static final Pattern HEADERS =
      Pattern.compile("Proc-Type:\\s*4,ENCRYPTED\\s*DEK-Info:\\s*([\\w-]+,\\p{XDigit}+)");

  /** The file's key stores, and its blocks with a wanted label, in order. */
  static List<PemBlock> read(Path file, Predicate<String> wanted) throws IOException {
    byte[] bytes = TextFile.bytes(file, MAX_BYTES);
    Predicate<String> labels = wanted.or(KEY_STORE::equals);
    List<PemBlock> blocks = find(file, bytes, labels);
    if (blocks.isEmpty()) {
      try {
        // As in a Kubernetes manifest, or on the page of a realm's keys.
        bytes = base64(text(bytes).replaceAll("\\A[^ -~]+|[\"']", ""));
      } catch (IllegalArgumentException notBase64) {
        return blocks;
      }
      return find(file, bytes, labels);
    }
    return blocks;
  }

  /** As OpenSSL would write it. */
  String toPem() {
    String headers = cipher.isEmpty() ? "" : "Proc-Type: 4,ENCRYPTED\nDEK-Info: " + cipher + "\n\n";
    return "-----BEGIN %1$s-----\n%2$s%3$s\n-----END %1$s-----\n"
        .formatted(label, headers, Base64.getMimeEncoder().encodeToString(der));
  }

  private static List<PemBlock> find(Path file, byte[] bytes, Predicate<String> wanted)
      throws IOException {
    if (bytes.length > 4 && HexFormat.of().formatHex(bytes, 0, 4).equals(JKS_MAGIC)) {
      return List.of(new PemBlock(KEY_STORE, "", bytes));
    }
    List<PemBlock> blocks = new ArrayList<>();
    Matcher found = BLOCK.matcher(text(bytes));
    boolean armored = false;
    while (found.find()) {
      armored = true;
      if (wanted.test(found.group(1))) {
        blocks.add(unarmored(file, found.group(1), found.group(2)));
      }
    }
    if (!armored && bytes.length > 0 && bytes[0] == SEQUENCE) {
      binary(file, bytes).stream().filter(block -> wanted.test(block.label)).forEach(blocks::add);
    }
    return blocks;
  }

  /** PEM is ASCII, so any encoding will do. JSON and .env files write its line ends as escapes. */
  private static String text(byte[] bytes) {
    return new String(bytes, ISO_8859_1).replace("\0", "").replaceAll("\\\\[rn]", "\n");
  }

  private static byte[] base64(String text) {
    // C2 A0 is the space that comes along from a web page.
    return Base64.getDecoder().decode(text.replaceAll("[\\s\\xC2\\xA0]", ""));
  }

  private static PemBlock unarmored(Path file, String label, String body) throws IOException {
    Matcher headers = HEADERS.matcher(body);
    String cipher = headers.find() ? headers.group(1) : "";
    try {
      String data = headers.replaceFirst("").replaceAll("(?m)^\\h*[\\w-]+:.*$", "");
      return new PemBlock(label, cipher, base64(data));
    } catch (IllegalArgumentException e) {
      throw new IOException(file + " holds a damaged " + label + " block.", e);
    }
  }

  private static List<PemBlock> binary(Path file, byte[] bytes) throws IOException {
    List<PemBlock> blocks = new ArrayList<>();
    ByteArrayInputStream rest = new ByteArrayInputStream(bytes);
    try (ASN1InputStream in = new ASN1InputStream(rest, bytes.length)) {
      int from = 0;
      while (from < bytes.length && bytes[from] == SEQUENCE) {
        ASN1Primitive object = in.readObject();
        int to = bytes.length - rest.available();
        byte[] der = Arrays.copyOfRange(bytes, from, to);
        blocks.add(new PemBlock(label((ASN1Sequence) object), "", der));
        from = to;
      }
    } catch (IOException | RuntimeException e) {
      throw new IOException(file + " is neither PEM nor whole DER.", e);
    }
    return blocks;
  }

  /** DER has no label, but the first two fields tell each kind from the others. */
  private static String label(ASN1Sequence fields) {
    ASN1Encodable first = fields.getObjectAt(0);
    ASN1Encodable second = fields.getObjectAt(1);
    if (first instanceof ASN1ObjectIdentifier) {
      return "PKCS7";
    } else if (first instanceof ASN1Integer version) {
      if (version.hasValue(3)) {
        return KEY_STORE;
      } else if (second instanceof ASN1Sequence) {
        return "PRIVATE KEY";
      }
      return second instanceof ASN1OctetString ? "EC PRIVATE KEY" : "RSA PRIVATE KEY";
    } else if (second instanceof ASN1OctetString) {
      return "ENCRYPTED PRIVATE KEY";
    }
    return second instanceof ASN1Sequence ? "CERTIFICATE" : "PUBLIC KEY";
  }

  @Override
  public String toString() {
    return label;
  }
}

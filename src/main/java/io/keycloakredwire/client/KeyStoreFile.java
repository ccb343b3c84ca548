package io.keycloakredwire.client;

import io.keycloakredwire.protocol.Secret;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyStore;
import java.security.PrivateKey;
import java.security.cert.Certificate;
import java.security.cert.X509Certificate;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.stream.Stream;
import org.bouncycastle.jce.provider.BouncyCastleProvider;
import org.jspecify.annotations.Nullable;

/** Reads a PKCS#12 or JKS file. */
final class KeyStoreFile {
  /** What stores have that hold nothing secret. The second is the JDK's own for {@code cacerts}. */
  private static final List<String> OPEN = List.of("", "changeit");

  private KeyStoreFile() {}

  private interface Search<T> {
    List<T> in(KeyStore store, char[] password) throws GeneralSecurityException;
  }

  static List<X509Certificate> certificates(Path file, byte[] bytes, @Nullable Secret password)
      throws IOException {
    return open(file, bytes, password, (store, unused) -> certificates(store));
  }

  static PrivateKey key(Path file, byte[] bytes, @Nullable Secret password) throws IOException {
    List<PrivateKey> keys = open(file, bytes, password, KeyStoreFile::keys);
    if (keys.size() != 1) {
      throw new IOException(file + " holds " + keys.size() + " private keys. It must hold one.");
    }
    return keys.get(0);
  }

  private static <T> List<T> open(
      Path file, byte[] bytes, @Nullable Secret password, Search<T> search) throws IOException {
    Stream<String> given = Stream.ofNullable(password).map(Secret::reveal);
    Exception failure = null;
    for (String text : Stream.concat(given, OPEN.stream()).toList()) {
      try {
        return read(bytes, text.toCharArray(), search);
      } catch (IOException | GeneralSecurityException | RuntimeException e) {
        failure = e;
      }
    }
    throw new IOException(
        password == null
            ? file
                + " is a key store that is damaged or encrypted, and no password for it was given."
                + " For authorities, export the certificates as PEM."
            : "The password does not open the key store " + file + ", or that is damaged.",
        failure);
  }

  private static <T> List<T> read(byte[] bytes, char[] password, Search<T> search)
      throws IOException, GeneralSecurityException {
    boolean jks = bytes[0] != 0x30;
    KeyStore store = KeyStore.getInstance(jks ? "JKS" : "PKCS12");
    // JKS encrypts only its keys, and each may have another password than the store.
    store.load(new ByteArrayInputStream(bytes), jks ? null : password);
    if (store.size() == 0 && !jks) {
      // The JDK overlooks a certificate without a key unless keytool marked it.
      store = KeyStore.getInstance("PKCS12", new BouncyCastleProvider());
      store.load(new ByteArrayInputStream(bytes), password);
    }
    return search.in(store, password);
  }

  private static List<X509Certificate> certificates(KeyStore store)
      throws GeneralSecurityException {
    List<Certificate> all = new ArrayList<>();
    for (String alias : Collections.list(store.aliases())) {
      Certificate[] chain = store.getCertificateChain(alias);
      (chain == null ? Stream.ofNullable(store.getCertificate(alias)) : Stream.of(chain))
          .forEach(all::add);
    }
    return all.stream().distinct().map(X509Certificate.class::cast).toList();
  }

  private static List<PrivateKey> keys(KeyStore store, char[] password)
      throws GeneralSecurityException {
    List<PrivateKey> keys = new ArrayList<>();
    for (String alias : Collections.list(store.aliases())) {
      if (store.isKeyEntry(alias) && store.getKey(alias, password) instanceof PrivateKey key) {
        keys.add(key);
      }
    }
    return keys;
  }
}

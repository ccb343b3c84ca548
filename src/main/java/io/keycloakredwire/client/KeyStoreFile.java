package io.keycloakredwire.client;

import io.keycloakredwire.protocol.Secret;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Path;
import java.security.AlgorithmParameters;
import java.security.GeneralSecurityException;
import java.security.KeyStore;
import java.security.PrivateKey;
import java.security.cert.Certificate;
import java.security.cert.X509Certificate;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.stream.Stream;
import javax.crypto.Cipher;
import javax.crypto.CipherInputStream;
import javax.crypto.SecretKeyFactory;
import javax.crypto.spec.PBEKeySpec;
import org.bouncycastle.asn1.pkcs.ContentInfo;
import org.bouncycastle.asn1.pkcs.PKCSObjectIdentifiers;
import org.bouncycastle.asn1.x509.AlgorithmIdentifier;
import org.bouncycastle.cert.X509CertificateHolder;
import org.bouncycastle.cert.jcajce.JcaX509CertificateConverter;
import org.bouncycastle.operator.InputDecryptor;
import org.bouncycastle.operator.InputDecryptorProvider;
import org.bouncycastle.operator.OperatorCreationException;
import org.bouncycastle.pkcs.PKCS12PfxPdu;
import org.bouncycastle.pkcs.PKCS12SafeBag;
import org.bouncycastle.pkcs.PKCS12SafeBagFactory;
import org.bouncycastle.pkcs.PKCSException;
import org.jspecify.annotations.Nullable;

/** Reads a PKCS#12 or JKS file. */
final class KeyStoreFile {
  /** What stores have that hold nothing secret. The second is the JDK's own for {@code cacerts}. */
  private static final List<String> OPEN = List.of("", "changeit");

  /** The first byte of PKCS#12, and not of JKS. */
  private static final int SEQUENCE = 0x30;

  private KeyStoreFile() {}

  private interface Search<T> {
    List<T> in(KeyStore store, char[] password) throws GeneralSecurityException, IOException;
  }

  /** By the JDK's ciphers, since Bouncy Castle's refuse an empty password. */
  private static final class Decryptor implements InputDecryptor {
    private final AlgorithmIdentifier algorithm;
    private final Cipher cipher;

    Decryptor(AlgorithmIdentifier algorithm, char[] password) throws OperatorCreationException {
      this.algorithm = algorithm;
      try {
        String id = algorithm.getAlgorithm().getId();
        AlgorithmParameters parameters = AlgorithmParameters.getInstance(id);
        parameters.init(algorithm.getParameters().toASN1Primitive().getEncoded());
        boolean pbes2 = algorithm.getAlgorithm().equals(PKCSObjectIdentifiers.id_PBES2);
        cipher = Cipher.getInstance(pbes2 ? parameters.toString() : id);
        cipher.init(
            Cipher.DECRYPT_MODE,
            SecretKeyFactory.getInstance("PBE").generateSecret(new PBEKeySpec(password)),
            parameters);
      } catch (GeneralSecurityException | IOException e) {
        throw new OperatorCreationException("the store's cipher is unknown", e);
      }
    }

    @Override
    public AlgorithmIdentifier getAlgorithmIdentifier() {
      return algorithm;
    }

    @Override
    public InputStream getInputStream(InputStream encrypted) {
      return new CipherInputStream(encrypted, cipher);
    }
  }

  static List<X509Certificate> certificates(Path file, byte[] bytes, @Nullable Secret password)
      throws IOException {
    return open(
        file,
        bytes,
        password,
        (store, opener) ->
            store.size() == 0 && bytes[0] == SEQUENCE
                ? unmarked(bytes, opener)
                : certificates(store));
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
    boolean jks = bytes[0] != SEQUENCE;
    KeyStore store = KeyStore.getInstance(jks ? "JKS" : "PKCS12");
    // JKS encrypts only its keys, and each may have another password than the store.
    store.load(new ByteArrayInputStream(bytes), jks ? null : password);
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

  /** The JDK overlooks a certificate without a key, unless keytool wrote it. */
  private static List<X509Certificate> unmarked(byte[] pkcs12, char[] password)
      throws GeneralSecurityException, IOException {
    InputDecryptorProvider opener = algorithm -> new Decryptor(algorithm, password);
    List<X509Certificate> all = new ArrayList<>();
    try {
      for (ContentInfo part : new PKCS12PfxPdu(pkcs12).getContentInfos()) {
        PKCS12SafeBagFactory bags =
            part.getContentType().equals(PKCSObjectIdentifiers.encryptedData)
                ? new PKCS12SafeBagFactory(part, opener)
                : new PKCS12SafeBagFactory(part);
        for (PKCS12SafeBag bag : bags.getSafeBags()) {
          if (bag.getBagValue() instanceof X509CertificateHolder certificate) {
            all.add(new JcaX509CertificateConverter().getCertificate(certificate));
          }
        }
      }
    } catch (PKCSException e) {
      throw new GeneralSecurityException(e);
    }
    return all;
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

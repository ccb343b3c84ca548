package io.keycloakredwire.client;

import static java.util.Objects.requireNonNull;

import io.keycloakredwire.io.ClientTls;
import io.keycloakredwire.protocol.Secret;
import java.io.IOException;
import java.io.StringReader;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.PrivateKey;
import java.security.Provider;
import java.security.Signature;
import java.security.cert.X509Certificate;
import java.security.interfaces.ECPrivateKey;
import java.security.interfaces.RSAPrivateKey;
import java.security.interfaces.RSAPublicKey;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import javax.net.ssl.SSLContext;
import org.bouncycastle.asn1.pkcs.PrivateKeyInfo;
import org.bouncycastle.crypto.util.OpenSSHPrivateKeyUtil;
import org.bouncycastle.crypto.util.PrivateKeyInfoFactory;
import org.bouncycastle.jce.provider.BouncyCastleProvider;
import org.bouncycastle.openssl.PEMEncryptedKeyPair;
import org.bouncycastle.openssl.PEMKeyPair;
import org.bouncycastle.openssl.PEMParser;
import org.bouncycastle.openssl.jcajce.JcaPEMKeyConverter;
import org.bouncycastle.openssl.jcajce.JceOpenSSLPKCS8DecryptorProviderBuilder;
import org.bouncycastle.openssl.jcajce.JcePEMDecryptorProviderBuilder;
import org.bouncycastle.operator.OperatorCreationException;
import org.bouncycastle.pkcs.PKCS8EncryptedPrivateKeyInfo;
import org.bouncycastle.pkcs.PKCSException;
import org.jspecify.annotations.Nullable;

/**
 * Reads certificates and private keys as people have them: PEM, DER, Base64 of either, PKCS#7,
 * PKCS#12 and JKS. The content tells the form, not the file's name.
 */
public final class Pem {
  private Pem() {}

  /** Every certificate in the file, in its order. There is at least one. */
  public static List<X509Certificate> certificates(Path file) throws IOException {
    return CertificateFile.read(file, null);
  }

  /**
   * The key's certificate and then its issuers, in whatever order the file has them.
   *
   * @param password for a key store
   * @return an empty list if no certificate in the file is for this key
   */
  public static List<X509Certificate> chain(PrivateKey key, Path file, @Nullable Secret password)
      throws IOException {
    List<X509Certificate> rest = new ArrayList<>(CertificateFile.read(file, password));
    List<X509Certificate> chain = new ArrayList<>();
    Optional<X509Certificate> next = rest.stream().filter(c -> belongTogether(key, c)).findFirst();
    while (next.isPresent()) {
      X509Certificate last = next.get();
      chain.add(last);
      rest.removeIf(last::equals);
      next =
          rest.stream()
              .filter(c -> c.getSubjectX500Principal().equals(last.getIssuerX500Principal()))
              .findFirst();
    }
    return chain;
  }

  /**
   * The first key in the file: PKCS#1, PKCS#8 or SEC 1, encrypted or not, OpenSSH's if it is not,
   * or the one key of a key store.
   */
  public static PrivateKey privateKey(Path file, @Nullable Secret password) throws IOException {
    List<PemBlock> blocks = PemBlock.read(file, label -> label.endsWith("PRIVATE KEY"));
    if (blocks.isEmpty()) {
      throw new IOException(
          file + " holds no PEM block 'PRIVATE KEY', and no private key in another form.");
    }
    if (blocks.get(0).label().equals(PemBlock.KEY_STORE)) {
      return KeyStoreFile.key(file, blocks.get(0).der(), password);
    }
    Object block = parse(file, blocks.get(0));
    if (block instanceof PEMEncryptedKeyPair || block instanceof PKCS8EncryptedPrivateKeyInfo) {
      if (password == null) {
        throw new IOException(file + " is encrypted, and no password for it was given.");
      }
      block = decrypt(file, block, password.reveal().toCharArray());
    }
    try {
      PrivateKeyInfo key =
          block instanceof PEMKeyPair pair ? pair.getPrivateKeyInfo() : (PrivateKeyInfo) block;
      return new JcaPEMKeyConverter()
          .setAlgorithmMapping(org.bouncycastle.asn1.x9.X9ObjectIdentifiers.id_ecPublicKey, "EC")
          .getPrivateKey(key);
    } catch (IOException | RuntimeException e) {
      throw new IOException(
          file + " holds a key that is damaged, or of a kind that Java lacks.", e);
    }
  }

  /** A TLS context that trusts the certificates in the file, and no others. */
  public static SSLContext trusting(Path file) throws IOException {
    try {
      return ClientTls.context(null, certificates(file));
    } catch (GeneralSecurityException e) {
      throw new IOException("The certificates in " + file + " cannot be used.", e);
    }
  }

  /** Whether the certificate is for this key. */
  public static boolean belongTogether(PrivateKey key, X509Certificate certificate) {
    if (key instanceof RSAPrivateKey rsa) {
      return certificate.getPublicKey() instanceof RSAPublicKey other
          && rsa.getModulus().equals(other.getModulus());
    }
    try {
      Signature signature =
          Signature.getInstance(key instanceof ECPrivateKey ? "SHA256withECDSA" : "EdDSA");
      signature.initSign(key);
      signature.update((byte) 0);
      byte[] signed = signature.sign();
      signature.initVerify(certificate.getPublicKey());
      signature.update((byte) 0);
      return signature.verify(signed);
    } catch (GeneralSecurityException e) {
      return false;
    }
  }

  private static Object decrypt(Path file, Object block, char[] password) throws IOException {
    Provider provider = new BouncyCastleProvider();
    try {
      return block instanceof PEMEncryptedKeyPair pair
          ? pair.decryptKeyPair(
              new JcePEMDecryptorProviderBuilder().setProvider(provider).build(password))
          : ((PKCS8EncryptedPrivateKeyInfo) block)
              .decryptPrivateKeyInfo(
                  new JceOpenSSLPKCS8DecryptorProviderBuilder()
                      .setProvider(provider)
                      .build(password));
    } catch (IOException | PKCSException | OperatorCreationException | RuntimeException e) {
      throw new IOException("The password does not open the key in " + file + ".", e);
    }
  }

  private static Object parse(Path file, PemBlock block) throws IOException {
    boolean ssh = block.label().startsWith("OPENSSH");
    try (PEMParser parser = new PEMParser(new StringReader(block.toPem()))) {
      return ssh
          ? PrivateKeyInfoFactory.createPrivateKeyInfo(
              OpenSSHPrivateKeyUtil.parsePrivateKeyBlob(block.der()))
          : requireNonNull(parser.readObject());
    } catch (IOException | RuntimeException e) {
      throw new IOException(
          ssh
              ? file
                  + " holds an OpenSSH key that is encrypted or damaged. Convert it with `ssh-keygen -p -m PKCS8`."
              : file + " holds a damaged " + block.label() + " block.",
          e);
    }
  }
}

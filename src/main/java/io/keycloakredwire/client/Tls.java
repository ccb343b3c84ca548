package io.keycloakredwire.client;

import io.keycloakredwire.io.ClientTls;
import io.keycloakredwire.protocol.Secret;
import java.io.IOException;
import java.math.BigInteger;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyPair;
import java.security.KeyPairGenerator;
import java.security.KeyStore;
import java.security.PrivateKey;
import java.security.SecureRandom;
import java.security.cert.X509Certificate;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.Date;
import java.util.List;
import javax.net.ssl.KeyManagerFactory;
import javax.net.ssl.SSLContext;
import javax.security.auth.x500.X500Principal;
import org.bouncycastle.asn1.x509.Extension;
import org.bouncycastle.asn1.x509.GeneralName;
import org.bouncycastle.asn1.x509.GeneralNames;
import org.bouncycastle.cert.X509CertificateHolder;
import org.bouncycastle.cert.jcajce.JcaX509CertificateConverter;
import org.bouncycastle.cert.jcajce.JcaX509v3CertificateBuilder;
import org.bouncycastle.operator.OperatorCreationException;
import org.bouncycastle.operator.jcajce.JcaContentSignerBuilder;
import org.jspecify.annotations.Nullable;

/** Builds TLS contexts from the files that {@link Pem} reads. */
public final class Tls {
  private Tls() {}

  /**
   * A context that presents a certificate, as a client or as a server.
   *
   * @param caFile the authorities to trust in the peer, or null for the JVM's
   * @param keyPassword for a key that is encrypted
   */
  public static SSLContext presenting(
      Path certificateFile, Path keyFile, @Nullable Secret keyPassword, @Nullable Path caFile)
      throws IOException {
    return presentingTo(
        caFile == null ? null : Pem.certificates(caFile), certificateFile, keyFile, keyPassword);
  }

  static SSLContext presentingTo(
      @Nullable List<X509Certificate> authorities,
      Path certificateFile,
      Path keyFile,
      @Nullable Secret keyPassword)
      throws IOException {
    PrivateKey key = Pem.privateKey(keyFile, keyPassword);
    List<X509Certificate> chain = Pem.chain(key, certificateFile, keyPassword);
    try {
      if (chain.isEmpty()) {
        throw new IOException(
            keyFile + " is not the key of the certificate in " + certificateFile + ".");
      }
      return context(key, chain, authorities);
    } catch (GeneralSecurityException e) {
      throw new IOException(certificateFile + " and " + keyFile + " cannot be used for TLS.", e);
    }
  }

  /**
   * A server's context with a new certificate for loopback, which nobody trusts and no disk sees.
   */
  public static SSLContext selfSigned() throws IOException {
    try {
      KeyPairGenerator generator = KeyPairGenerator.getInstance("EC");
      generator.initialize(256);
      KeyPair pair = generator.generateKeyPair();
      X500Principal name = new X500Principal("CN=redwire login");
      Instant now = Clock.systemUTC().instant();
      GeneralName[] addresses = {address("127.0.0.1"), address("::1")};
      X509CertificateHolder certificate =
          new JcaX509v3CertificateBuilder(
                  name,
                  new BigInteger(64, new SecureRandom()).add(BigInteger.ONE),
                  Date.from(now.minusSeconds(60)),
                  Date.from(now.plus(Duration.ofDays(1))),
                  name,
                  pair.getPublic())
              .addExtension(Extension.subjectAlternativeName, false, new GeneralNames(addresses))
              .build(new JcaContentSignerBuilder("SHA256withECDSA").build(pair.getPrivate()));
      return context(
          pair.getPrivate(),
          List.of(new JcaX509CertificateConverter().getCertificate(certificate)),
          null);
    } catch (GeneralSecurityException | OperatorCreationException e) {
      throw new IOException("This JVM cannot make a certificate.", e);
    }
  }

  private static GeneralName address(String ip) {
    return new GeneralName(GeneralName.iPAddress, ip);
  }

  private static SSLContext context(
      PrivateKey key, List<X509Certificate> chain, @Nullable List<X509Certificate> authorities)
      throws GeneralSecurityException, IOException {
    char[] noPassword = {};
    KeyStore own = KeyStore.getInstance("PKCS12");
    own.load(null, null);
    own.setKeyEntry("key", key, noPassword, chain.toArray(X509Certificate[]::new));
    KeyManagerFactory keys = KeyManagerFactory.getInstance(KeyManagerFactory.getDefaultAlgorithm());
    keys.init(own, noPassword);
    return ClientTls.context(keys.getKeyManagers(), authorities);
  }
}

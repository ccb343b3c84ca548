package io.keycloakredwire.client;

import io.keycloakredwire.protocol.Secret;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.nio.file.Path;
import java.security.cert.CertificateException;
import java.security.cert.CertificateFactory;
import java.security.cert.X509Certificate;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Set;
import org.bouncycastle.asn1.ASN1ObjectIdentifier;
import org.bouncycastle.asn1.x509.KeyPurposeId;
import org.bouncycastle.openssl.CertificateTrustBlock;
import org.bouncycastle.openssl.X509TrustedCertificateBlock;
import org.jspecify.annotations.Nullable;

/** Reads the certificates of a file: X.509, PKCS#7 or a key store. */
final class CertificateFile {
  private static final String WITH_TRUST = "TRUSTED CERTIFICATE";
  private static final Set<String> LABELS =
      Set.of("CERTIFICATE", "X509 CERTIFICATE", WITH_TRUST, "PKCS7", "CMS");
  private static final Set<ASN1ObjectIdentifier> TLS =
      Set.of(
          KeyPurposeId.id_kp_serverAuth.toOID(),
          KeyPurposeId.id_kp_clientAuth.toOID(),
          KeyPurposeId.anyExtendedKeyUsage.toOID());

  private CertificateFile() {}

  /** At least one, in the file's order. The password is for a key store. */
  static List<X509Certificate> read(Path file, @Nullable Secret password) throws IOException {
    List<X509Certificate> all = new ArrayList<>();
    for (PemBlock block : PemBlock.read(file, LABELS::contains)) {
      all.addAll(
          block.label().equals(PemBlock.KEY_STORE)
              ? KeyStoreFile.certificates(file, block.der(), password)
              : parse(file, block));
    }
    if (all.isEmpty()) {
      throw new IOException(
          file + " holds no PEM block 'CERTIFICATE' for TLS, and no certificate in another form.");
    }
    return all;
  }

  private static List<X509Certificate> parse(Path file, PemBlock block) throws IOException {
    try {
      byte[] der = block.der();
      if (block.label().equals(WITH_TRUST)) {
        X509TrustedCertificateBlock trusted = new X509TrustedCertificateBlock(der);
        if (!isForTls(trusted.getTrustBlock())) {
          return List.of();
        }
        der = trusted.getCertificateHolder().getEncoded();
      }
      return CertificateFactory.getInstance("X.509")
          .generateCertificates(new ByteArrayInputStream(der))
          .stream()
          .map(X509Certificate.class::cast)
          .toList();
    } catch (IOException | CertificateException | RuntimeException e) {
      throw new IOException(file + " holds a damaged certificate.", e);
    }
  }

  /** A system's bundle in this form also lists the authorities that it distrusts. */
  private static boolean isForTls(@Nullable CertificateTrustBlock trust) {
    return trust == null
        || (Collections.disjoint(trust.getProhibitions(), TLS)
            && (trust.getUses().isEmpty() || !Collections.disjoint(trust.getUses(), TLS)));
  }
}

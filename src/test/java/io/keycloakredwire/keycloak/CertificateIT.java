package io.keycloakredwire.keycloak;

import static io.keycloakredwire.testing.TestRealm.outcome;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import io.keycloakredwire.protocol.AuthMethod;
import io.keycloakredwire.protocol.Hello;
import io.keycloakredwire.testing.TestRealm;
import io.keycloakredwire.testing.TestUser;
import io.keycloakredwire.testing.Unchecked;
import java.math.BigInteger;
import java.security.KeyPair;
import java.security.KeyPairGenerator;
import java.time.Instant;
import java.util.Base64;
import java.util.Date;
import java.util.List;
import java.util.Map;
import org.bouncycastle.asn1.x500.X500Name;
import org.bouncycastle.asn1.x509.Extension;
import org.bouncycastle.asn1.x509.GeneralName;
import org.bouncycastle.asn1.x509.GeneralNames;
import org.bouncycastle.cert.X509v3CertificateBuilder;
import org.bouncycastle.cert.jcajce.JcaX509v3CertificateBuilder;
import org.bouncycastle.operator.ContentSigner;
import org.bouncycastle.operator.jcajce.JcaContentSignerBuilder;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** How the realm maps a certificate, which the engine has verified, to a user. */
class CertificateIT {
  private static TestRealm realm;
  private static TestUser karl;
  private static KeyPair key;

  @BeforeAll
  static void createRealm() throws Exception {
    realm = TestRealm.create("methods=mtls");
    karl = realm.addUser("karl", "write");
    key = KeyPairGenerator.getInstance("EC").generateKeyPair();
  }

  @BeforeEach
  void restoreSettings() {
    realm.set("mtls.name=", "mtls.attribute=");
    AccessRuleIT.profile(realm, "ADMIN_EDIT", null);
  }

  /** A certificate that is valid for the hour that ends so many seconds from now. */
  private static String certificate(String subject, long seconds, GeneralName... names) {
    Instant end = Instant.now().plusSeconds(seconds);
    X509v3CertificateBuilder builder =
        new JcaX509v3CertificateBuilder(
            new X500Name("CN=issuer"),
            BigInteger.ONE,
            Date.from(end.minusSeconds(3600)),
            Date.from(end),
            new X500Name(subject),
            key.getPublic());
    return Unchecked.get(
        () -> {
          if (names.length > 0) {
            builder.addExtension(Extension.subjectAlternativeName, false, new GeneralNames(names));
          }
          ContentSigner signer =
              new JcaContentSignerBuilder("SHA256withECDSA").build(key.getPrivate());
          return Base64.getEncoder().encodeToString(builder.build(signer).getEncoded());
        });
  }

  private static JsonNode present(String certificate) {
    return realm.step("auth_response", "", "method", "mtls", "certificate", certificate);
  }

  private static String who(String subject, GeneralName... names) {
    JsonNode answer = present(certificate(subject, 600, names));
    return answer.at("/identity/username").asText(outcome(answer));
  }

  private static TestUser userWith(String name, String value) {
    TestUser user = realm.addUser(name, "read");
    user.update(Map.of("attributes", Map.of("cert", List.of(value))));
    return user;
  }

  @Test
  void commonNameIsTheUserNameByDefault() {
    realm.addUser("roleless");
    assertThat(who("O=Acme,CN=Karl")).isEqualTo("karl");
    assertThat(who("CN=roleless")).isEqualTo("no_role");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {"CN=nobody", "O=karl", "CN=x,O=CN\\=karl", "CN=karl\0.test", "CN=\u212Aarl"})
  void nameThatOnlyResemblesAUsersIsRefused(String subject) {
    assertThat(who(subject)).isEqualTo("certificate_unmapped");
  }

  @ParameterizedTest
  @CsvSource({"email,1,a@example.test", "dns,2,a.example.test", "uri,6,spiffe://example.test/a"})
  void alternativeNameLeadsToTheUserWithThatAttribute(String kind, int tag, String value) {
    realm.set("mtls.name=" + kind, "mtls.attribute=cert");
    userWith("by-" + kind, value);

    assertThat(who("CN=karl", new GeneralName(tag, value))).isEqualTo("by-" + kind);
    assertThat(who("CN=karl", new GeneralName(tag, value + "x"))).isEqualTo("certificate_unmapped");
    assertThat(who("CN=" + value)).isEqualTo("certificate_unmapped");
  }

  @Test
  void wholeSubjectIsInTheFormOfRfc2253() {
    realm.set("mtls.name=subject", "mtls.attribute=cert");
    userWith("by-subject", "CN=job,O=Acme");
    assertThat(who("O=Acme,CN=job")).isEqualTo("by-subject");
    assertThat(who("O=Globex,CN=job")).isEqualTo("certificate_unmapped");
  }

  @Test
  void certificateThatLeadsToTwoUsersIsRefusedAndItsGrantEnds() {
    realm.addUser("kim", "read");
    assertThat(who("CN=karl,CN=kim")).isEqualTo("certificate_unmapped");

    realm.set("mtls.attribute=cert");
    userWith("twin1", "twin");
    JsonNode open = present(certificate("CN=twin", 600));
    assertThat(realm.grantState(open)).isEqualTo("holds");
    TestUser second = userWith("twin2", "twin");
    assertThat(who("CN=twin")).isEqualTo("certificate_unmapped");

    second.update(Map.of("attributes", Map.of("cert", List.of("other"))));
    String first = "/users/" + open.at("/identity/subject").asText();
    realm.update(first, Map.of("attributes", Map.of("cert", List.of("moved"))));
    assertThat(realm.grantState(open)).isEqualTo("certificate_unmapped");
  }

  @Test
  void attributeThatUsersCanEditMapsNobody() {
    realm.set("mtls.attribute=cert");
    userWith("editor", "editor");
    AccessRuleIT.profile(realm, "ENABLED", null);
    assertThat(who("CN=editor")).isEqualTo("editable_attribute");
  }

  @Test
  void certificateOutsideItsTimeIsRefusedAndItsGrantEnds() {
    assertThat(outcome(present(certificate("CN=karl", -5)))).isEqualTo("certificate_expired");
    assertThat(outcome(present(certificate("CN=karl", 7200)))).isEqualTo("certificate_expired");

    JsonNode open = present(certificate("CN=karl", 10));
    assertThat(open.at("/identity/subject").asText()).isEqualTo(karl.id());
    await().until(() -> realm.grantState(open).equals("certificate_expired"));
  }

  @Test
  void methodNeedsAReadableCertificate() {
    String hello = Hello.offering(AuthMethod.MTLS).payload();
    assertThat(outcome(realm.step("hello", hello))).isEqualTo("no_shared_method");
    assertThat(outcome(realm.step("auth_response", "", "method", "mtls"))).isEqualTo("malformed");
    assertThat(List.of("", "!", "AAAA")).map(c -> outcome(present(c))).containsOnly("malformed");

    String certificate = certificate("CN=karl", 600);
    String state = realm.step("hello", hello, "certificate", certificate).get("state").asText();
    assertThat(outcome(realm.step("auth_response", "", "state", state, "certificate", certificate)))
        .isEqualTo("ok");
  }
}

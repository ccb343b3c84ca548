package io.keycloakredwire.client;

import com.nimbusds.jwt.JWTClaimsSet;
import com.nimbusds.jwt.SignedJWT;
import com.nimbusds.oauth2.sdk.auth.ClientAuthentication;
import com.nimbusds.oauth2.sdk.auth.ClientAuthenticationMethod;
import com.nimbusds.oauth2.sdk.auth.JWTAuthentication;
import com.nimbusds.oauth2.sdk.http.HTTPRequest;
import com.nimbusds.oauth2.sdk.id.ClientID;
import com.nimbusds.oauth2.sdk.util.URLUtils;
import io.keycloakredwire.protocol.MalformedException;
import io.keycloakredwire.protocol.Secret;
import io.keycloakredwire.protocol.Text;
import java.io.IOException;
import java.nio.file.Path;
import java.text.ParseException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Pattern;

/**
 * Another issuer's JWT as a client's proof (RFC 7523). The Nimbus SDK's own classes take only a JWT
 * that the client issued itself.
 */
final class ClientAssertion extends ClientAuthentication {
  private static final int MAX_BYTES = 64 * 1024;
  private static final Pattern COMPACT = Pattern.compile("[\\w-]++\\.[\\w-]++\\.[\\w-]++");
  private static final String TYPE = "client_assertion_type";
  private static final String VALUE = "client_assertion";

  private final Secret jwt;
  private final JWTClaimsSet claims;

  private ClientAssertion(Secret jwt, JWTClaimsSet claims) {
    super(ClientAuthenticationMethod.PRIVATE_KEY_JWT, new ClientID(claims.getSubject()));
    this.jwt = jwt;
    this.claims = claims;
  }

  static ClientAssertion read(Path file) throws IOException {
    try {
      return parse(TextFile.read(file, MAX_BYTES));
    } catch (MalformedException e) {
      throw new IOException(file + " is no assertion: " + e.getMessage() + ".", e);
    }
  }

  /** Only a signed JWT passes, so that a wrong path sends no other secret to the realm. */
  static ClientAssertion parse(String text) throws MalformedException {
    String compact = new Secret(text).bareToken().reveal().replaceAll("[\\s\\h]", "");
    if (compact.isEmpty()) {
      throw new MalformedException("it is empty");
    }
    JWTClaimsSet claims =
        claims(compact)
            .orElseThrow(
                () -> new MalformedException("it must hold one signed JWT, and nothing else"));
    if (claims.getIssuer() == null
        || claims.getSubject() == null
        || claims.getSubject().isBlank()
        || claims.getExpirationTime() == null) {
      throw new MalformedException("its JWT needs the claims iss, sub and exp");
    }
    return new ClientAssertion(new Secret(compact), claims);
  }

  private static Optional<JWTClaimsSet> claims(String compact) {
    try {
      return COMPACT.matcher(compact).matches()
          ? Optional.of(SignedJWT.parse(compact).getJWTClaimsSet())
          : Optional.empty();
    } catch (ParseException | RuntimeException e) {
      // The parser's message may quote the token.
      return Optional.empty();
    }
  }

  /** What an admin compares with the realm's settings. Keycloak itself says little. */
  String describe() {
    return "The assertion has the issuer '%s', the subject '%s' and the audience '%s', and its expiry is %s."
        .formatted(
            Text.printable(claims.getIssuer()),
            Text.printable(claims.getSubject()),
            Text.printable(String.join(", ", claims.getAudience())),
            claims.getExpirationTime().toInstant());
  }

  @Override
  public Set<String> getFormParameterNames() {
    return Set.of(TYPE, VALUE);
  }

  /** No client's id is sent: the realm finds the client by the issuer and the subject. */
  @Override
  public void applyTo(HTTPRequest request) {
    Map<String, List<String>> form =
        new LinkedHashMap<>(URLUtils.parseParameters(request.getBody()));
    form.put(TYPE, List.of(JWTAuthentication.CLIENT_ASSERTION_TYPE));
    form.put(VALUE, List.of(jwt.reveal()));
    request.setBody(URLUtils.serializeParameters(form));
  }
}

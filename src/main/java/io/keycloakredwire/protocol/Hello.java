package io.keycloakredwire.protocol;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * The client's first message: the versions and methods that it offers.
 *
 * @param clientName what the client's program calls itself
 */
@Internal
public record Hello(List<Integer> versions, List<String> authMethods, @Nullable String clientName) {
  public static final int VERSION = 1;

  public Hello(List<Integer> versions, List<String> authMethods) {
    this(versions, authMethods, null);
  }

  public static Hello offering(AuthMethod method) {
    return offering(List.of(method));
  }

  /** As our own clients say it. */
  public static Hello offering(Collection<AuthMethod> methods) {
    return new Hello(List.of(VERSION), AuthMethod.names(methods), HelloAck.PRODUCT);
  }

  /** Items of an unknown type are ignored, as the engine does. */
  public static Hello parse(String payload) throws MalformedException {
    JsonNode json = Json.parse(payload);
    List<Integer> versions = new ArrayList<>();
    for (JsonNode item : Json.items(json, "versions")) {
      if (item.isInt()) {
        versions.add(item.intValue());
      }
    }
    List<String> methods = new ArrayList<>();
    for (JsonNode item : Json.items(json, "auth_methods")) {
      if (item.isTextual()) {
        methods.add(item.textValue());
      }
    }
    if (versions.isEmpty() || methods.isEmpty()) {
      throw new MalformedException("Hello must offer a version and a method");
    }
    String name = json.path("client_name").textValue();
    return new Hello(versions, methods, name == null ? null : Text.printable(name));
  }

  /**
   * The strongest method that both sides have, or none if they share no method or no version.
   *
   * @param hasCertificate whether the client presented a trusted certificate. No driver can name
   *     {@code mtls} yet, so with a certificate an offer of {@code anonymous} stands for it.
   */
  public Optional<AuthMethod> choose(Set<AuthMethod> allowed, boolean hasCertificate) {
    if (versions.contains(VERSION)) {
      for (AuthMethod method : AuthMethod.values()) {
        boolean usable =
            method == AuthMethod.MTLS
                ? hasCertificate && (offers(method) || offers(AuthMethod.ANONYMOUS))
                : offers(method);
        if (usable && allowed.contains(method)) {
          return Optional.of(method);
        }
      }
    }
    return Optional.empty();
  }

  /** Tells the client why {@link #choose} found nothing. */
  public String mismatch(Set<AuthMethod> allowed) {
    return versions.contains(VERSION)
        ? "no shared authentication method; the server has "
            + String.join(", ", AuthMethod.names(allowed))
        : "no shared protocol version; the server has " + VERSION;
  }

  /** The answer that announces the chosen method, under a name that the client offered. */
  public HelloAck ack(AuthMethod chosen) {
    return new HelloAck(offers(chosen) ? chosen : AuthMethod.ANONYMOUS);
  }

  public String payload() {
    ObjectNode json = Json.object();
    versions.forEach(json.putArray("versions")::add);
    json.set("auth_methods", Json.array(authMethods));
    json.put("features", 0);
    return (clientName == null ? json : json.put("client_name", clientName)).toString();
  }

  private boolean offers(AuthMethod method) {
    return authMethods.contains(method.wireName());
  }
}

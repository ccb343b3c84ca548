package io.keycloakredwire.bench;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.keycloakredwire.testing.Distribution;
import jakarta.ws.rs.GET;
import jakarta.ws.rs.core.Response;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.util.jar.JarOutputStream;
import java.util.zip.ZipEntry;
import org.keycloak.Config;
import org.keycloak.models.KeycloakSession;
import org.keycloak.models.KeycloakSessionFactory;
import org.keycloak.services.resource.RealmResourceProvider;
import org.keycloak.services.resource.RealmResourceProviderFactory;

/** A realm resource that does nothing: the least that a request can cost Keycloak. */
public final class EmptyResource implements RealmResourceProviderFactory, RealmResourceProvider {
  private KeycloakSession session;

  static void install(Distribution keycloak) throws IOException {
    String file = EmptyResource.class.getName().replace('.', '/') + ".class";
    try (JarOutputStream jar =
            new JarOutputStream(
                Files.newOutputStream(keycloak.home().resolve("providers/empty.jar")));
        InputStream code = ClassLoader.getSystemResourceAsStream(file)) {
      jar.putNextEntry(new ZipEntry(file));
      code.transferTo(jar);
      jar.putNextEntry(new ZipEntry("META-INF/beans.xml"));
      jar.putNextEntry(
          new ZipEntry("META-INF/services/" + RealmResourceProviderFactory.class.getName()));
      jar.write(EmptyResource.class.getName().getBytes(UTF_8));
    }
  }

  @GET
  public Response nothing() {
    return Response.ok("{}", "application/json").build();
  }

  /** Less than any SCRAM step must do: read a user and their credentials, but not even a body. */
  @jakarta.ws.rs.POST
  public Response lookUp() {
    String name = session.getContext().getRequestHeaders().getHeaderString("X-User");
    var user = session.users().getUserByUsername(session.getContext().getRealm(), name);
    long count = user.credentialManager().getStoredCredentialsStream().count();
    return Response.ok(("{\"credentials\":" + count + "}").getBytes(UTF_8), "application/json")
        .build();
  }

  @Override
  public Object getResource() {
    return this;
  }

  @Override
  public RealmResourceProvider create(KeycloakSession request) {
    EmptyResource resource = new EmptyResource();
    resource.session = request;
    return resource;
  }

  @Override
  public String getId() {
    return "empty";
  }

  @Override
  public void init(Config.Scope config) {}

  @Override
  public void postInit(KeycloakSessionFactory factory) {}

  @Override
  public void close() {}
}

package io.keycloakredwire.keycloak.admin;

import com.fasterxml.jackson.databind.JsonNode;
import io.keycloakredwire.keycloak.access.RealmContext;
import io.keycloakredwire.keycloak.http.JsonHttp;
import io.keycloakredwire.keycloak.internals.ConsoleRouting;
import io.keycloakredwire.keycloak.settings.RealmSettings;
import io.keycloakredwire.keycloak.settings.Setting;
import io.keycloakredwire.protocol.MalformedException;
import jakarta.ws.rs.DELETE;
import jakarta.ws.rs.GET;
import jakarta.ws.rs.PUT;
import jakarta.ws.rs.Path;
import jakarta.ws.rs.core.Response;
import java.io.InputStream;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.keycloak.models.RealmModel;
import org.keycloak.representations.idm.ComponentRepresentation;
import org.keycloak.services.ErrorResponse;
import org.keycloak.services.resources.admin.fgap.AdminPermissionEvaluator;
import org.keycloak.storage.UserStorageProvider;

/**
 * Answers the console's calls for {@link SettingsCard}, which {@link ConsoleRouting} sends here.
 */
public final class SettingsCardResource {
  private final RealmContext context;
  private final AdminPermissionEvaluator permissions;
  private final Writer writer;

  SettingsCardResource(RealmContext context, AdminPermissionEvaluator permissions, Writer writer) {
    this.context = context;
    this.permissions = permissions;
    this.writer = writer;
  }

  /** Changes settings, and records the admin event. */
  interface Writer {
    RealmSettings apply(Map<String, String> changes) throws MalformedException;
  }

  /** The realm's user storage providers as Keycloak lists them, and the card. */
  @GET
  @Path("list")
  public Response list() {
    permissions.realm().requireViewRealm();
    RealmModel realm = context.realm();
    List<ComponentRepresentation> cards = new ArrayList<>();
    realm
        .getComponentsStream(realm.getId(), ConsoleRouting.CARD_TYPE)
        .forEach(
            other ->
                cards.add(SettingsTab.other(context.session(), UserStorageProvider.class, other)));
    if (SettingsCard.isIn(realm)) {
      cards.add(SettingsCard.card(realm));
    }
    return JsonHttp.entity(cards);
  }

  @GET
  public Response form() {
    permissions.realm().requireViewRealm();
    return JsonHttp.entity(SettingsCard.form(context.session(), context.realm()));
  }

  @PUT
  public Response save(InputStream body) {
    permissions.realm().requireManageRealm();
    JsonNode form = JsonHttp.read(body, AdminResource.MAX_BODY_BYTES).path("config");
    try {
      writer.apply(SettingsCard.changes(context.realm(), field -> first(form.path(field))));
      return Response.noContent().build();
    } catch (MalformedException e) {
      throw ErrorResponse.error(e.getMessage(), Response.Status.BAD_REQUEST);
    }
  }

  /** Restores every default, which turns RedWire off. Clients, roles and credentials stay. */
  @DELETE
  public Response delete() throws MalformedException {
    permissions.realm().requireManageRealm();
    writer.apply(Stream.of(Setting.values()).collect(Collectors.toMap(Setting::key, any -> "")));
    return Response.noContent().build();
  }

  private static @Nullable String first(JsonNode field) {
    JsonNode value = field.isArray() ? field.path(0) : field;
    return field.isMissingNode() ? null : value.asText("");
  }
}

package io.keycloakredwire.keycloak.http;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.keycloakredwire.protocol.Json;
import io.keycloakredwire.protocol.MalformedException;
import io.keycloakredwire.protocol.Text;
import jakarta.ws.rs.WebApplicationException;
import jakarta.ws.rs.core.HttpHeaders;
import jakarta.ws.rs.core.MediaType;
import jakarta.ws.rs.core.Response;
import java.io.IOException;
import java.io.InputStream;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.keycloak.services.ErrorResponseException;

/** Reads a request's JSON within a limit, and writes answers and errors. */
public final class JsonHttp {
  private JsonHttp() {}

  /** The body as an object. It throws the 400 or 413 that the caller should see. */
  public static ObjectNode read(@Nullable InputStream body, int maxBytes) {
    try {
      byte[] bytes = body == null ? new byte[0] : body.readNBytes(maxBytes + 1);
      if (bytes.length > maxBytes) {
        throw error(413, "too_large", "The request may have at most " + maxBytes + " bytes.");
      }
      if (bytes.length == 0) {
        // Keycloak takes a body for itself if it is sent as a form, as curl's -d does.
        throw badRequest("Send a JSON object, with Content-Type: application/json.");
      }
      return Json.parse(bytes);
    } catch (IOException e) {
      throw badRequest("The request's body could not be read.");
    } catch (MalformedException e) {
      throw badRequest(e);
    }
  }

  /** The same for a small body, as what the reader makes of it. */
  public static <T> T read(@Nullable InputStream body, Json.Reader<T> reader) {
    return parse(read(body, 4096), reader);
  }

  /** It throws the 400 that the caller should see. */
  public static <T> T parse(JsonNode json, Json.Reader<T> reader) {
    try {
      return reader.read(json);
    } catch (MalformedException e) {
      throw badRequest(e);
    }
  }

  /** A misspelt field must not yield more than was meant, as a missing "role" or "tenant" would. */
  public static void requireOnly(JsonNode json, String... fields) throws MalformedException {
    for (Map.Entry<String, JsonNode> field : json.properties()) {
      if (!List.of(fields).contains(field.getKey())) {
        String known = String.join(", ", fields).replaceFirst(", (\\w+)$", " and $1");
        throw new MalformedException(Text.quoted(field.getKey()) + " is none of " + known + ".");
      }
    }
  }

  public static Response ok(JsonNode body) {
    return json(200, body).build();
  }

  public static Response list(Stream<? extends JsonNode> items) {
    return ok(Json.array(List.of()).addAll(items.toList()));
  }

  /** For Keycloak's own representations, which its mapper must write. */
  public static Response entity(Object body) {
    return Response.ok(body, MediaType.APPLICATION_JSON_TYPE)
        .header(HttpHeaders.CACHE_CONTROL, "no-store")
        .build();
  }

  public static WebApplicationException badRequest(MalformedException cause) {
    return badRequest(String.valueOf(cause.getMessage()));
  }

  public static WebApplicationException badRequest(String description) {
    return error(400, "invalid_request", description);
  }

  public static WebApplicationException insufficientScope(String description) {
    return error(403, "insufficient_scope", description);
  }

  /** An error to throw. Keycloak sends it as it is and rolls the transaction back. */
  public static WebApplicationException error(int status, String error, String description) {
    Response.ResponseBuilder response =
        json(status, Json.object().put("error", error).put("error_description", description));
    if (status == 401) {
      response.header(HttpHeaders.WWW_AUTHENTICATE, "Bearer");
    }
    return new ErrorResponseException(response.build());
  }

  private static Response.ResponseBuilder json(int status, JsonNode body) {
    return Response.status(status)
        .entity(Json.bytes(body))
        .type(MediaType.APPLICATION_JSON_TYPE)
        .header(HttpHeaders.CACHE_CONTROL, "no-store");
  }
}

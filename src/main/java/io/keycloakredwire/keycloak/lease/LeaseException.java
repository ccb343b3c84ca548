package io.keycloakredwire.keycloak.lease;

import io.keycloakredwire.keycloak.http.JsonHttp;
import jakarta.ws.rs.core.Response;
import java.util.function.Supplier;

/** Why a lease or a request was refused, in words for the person who asked. */
public final class LeaseException extends RuntimeException {
  private static final long serialVersionUID = 1;

  private final int status;
  private final String error;

  LeaseException(int status, String error, String description) {
    super(description, null, false, false);
    this.status = status;
    this.error = error;
  }

  /** Of HTTP. */
  public int status() {
    return status;
  }

  static LeaseException invalid(String description) {
    return new LeaseException(400, "invalid_request", description);
  }

  /** Runs the work of a route, and turns a refusal into its answer. */
  static Response answering(Supplier<Response> work) {
    try {
      return work.get();
    } catch (LeaseException e) {
      throw JsonHttp.error(e.status, e.error, String.valueOf(e.getMessage()));
    }
  }
}

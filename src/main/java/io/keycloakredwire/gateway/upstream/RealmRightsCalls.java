package io.keycloakredwire.gateway.upstream;

import com.fasterxml.jackson.databind.JsonNode;
import io.keycloakredwire.engine.Authenticator;
import io.keycloakredwire.engine.RealmCalls;
import io.keycloakredwire.gateway.upstream.policies.ManagedPolicies;
import io.keycloakredwire.protocol.Json;
import io.keycloakredwire.protocol.MalformedException;
import io.keycloakredwire.protocol.TableRights;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.Supplier;

/** Asks the realm on the caller's own thread, so that no crowd of logins stands in the way. */
public record RealmRightsCalls(Supplier<Authenticator> realm) implements ManagedPolicies.Realm {
  @Override
  public Optional<TableRights> tables() {
    try {
      return RealmCalls.arePossible(realm.get())
          ? Optional.of(
              TableRights.fromJson(RealmCalls.post(realm.get(), "/redwire/tables", Json.object())))
          : Optional.empty();
    } catch (IOException | MalformedException e) {
      return Optional.empty();
    }
  }

  @Override
  public boolean isReachable() {
    return realm.get().isRealmReachable();
  }

  @Override
  public Map<String, List<String>> offers(String userId) {
    Map<String, List<String>> offers = new TreeMap<>();
    try {
      JsonNode answer =
          RealmCalls.post(realm.get(), "/redwire/offers", Json.object().put("user", userId));
      for (Map.Entry<String, JsonNode> offer : answer.properties()) {
        offers.put(offer.getKey(), Json.texts(answer, offer.getKey()));
      }
      return offers;
    } catch (IOException | MalformedException e) {
      return Map.of();
    }
  }
}

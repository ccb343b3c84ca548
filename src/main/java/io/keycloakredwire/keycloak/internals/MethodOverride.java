package io.keycloakredwire.keycloak.internals;

import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Proxy;
import org.jspecify.annotations.Nullable;

/** Shows Keycloak's code one of its own objects, with the answers of one method changed. */
final class MethodOverride {
  private MethodOverride() {}

  /** Gives the answer to show, from the real one. */
  interface Change {
    @Nullable Object of(@Nullable Object real);
  }

  static <T> T of(Class<T> type, T target, String method, Change change) {
    return type.cast(
        Proxy.newProxyInstance(
            type.getClassLoader(),
            new Class<?>[] {type},
            (view, called, arguments) -> {
              try {
                Object real = called.invoke(target, arguments);
                return called.getName().equals(method) ? change.of(real) : real;
              } catch (InvocationTargetException e) {
                throw e.getCause();
              }
            }));
  }
}

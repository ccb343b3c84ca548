package io.keycloakredwire.testing;

import java.util.Comparator;
import org.junit.jupiter.api.ClassDescriptor;
import org.junit.jupiter.api.ClassOrderer;
import org.junit.jupiter.api.ClassOrdererContext;
import org.junit.jupiter.api.Tag;

/** Starts with the classes that have servers of their own, so that none is left to run alone. */
public final class LongestFirst implements ClassOrderer {
  @Override
  public void orderClasses(ClassOrdererContext context) {
    context
        .getClassDescriptors()
        .sort(
            Comparator.comparing(LongestFirst::sharesServers)
                .thenComparing(ClassDescriptor::getDisplayName));
  }

  private static boolean sharesServers(ClassDescriptor tests) {
    return tests.findRepeatableAnnotations(Tag.class).stream()
        .noneMatch(tag -> tag.value().equals("own-servers"));
  }
}

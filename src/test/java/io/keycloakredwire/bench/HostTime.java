package io.keycloakredwire.bench;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.LongStream;
import java.util.stream.Stream;

/** Clock ticks of all cores so far, and those that a virtual machine's host gave to others. */
record HostTime(long all, long stolen) {
  static HostTime now() throws IOException {
    String cores = Files.readAllLines(Path.of("/proc/stat")).get(0);
    // The eighth figure is the stolen time. The later ones repeat parts of the first two.
    long[] ticks =
        Stream.of(cores.split(" +")).skip(1).limit(8).mapToLong(Long::parseLong).toArray();
    return new HostTime(LongStream.of(ticks).sum(), ticks[7]);
  }

  double percentStolenSince(HostTime before) {
    return 100.0 * (stolen - before.stolen) / (all - before.all);
  }
}

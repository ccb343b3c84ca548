package io.keycloakredwire.cli.user;

import io.keycloakredwire.cli.shared.Output;
import io.keycloakredwire.cli.shared.Profile;
import io.keycloakredwire.client.Connection;
import io.keycloakredwire.client.Connector;
import io.keycloakredwire.client.Credential;
import io.keycloakredwire.client.LocalProxy;
import io.keycloakredwire.client.LoginRequiredException;
import io.keycloakredwire.io.Periodic;
import java.io.IOException;
import java.time.Duration;
import java.util.HashSet;
import java.util.Set;
import java.util.concurrent.Executors;
import org.jspecify.annotations.Nullable;

/**
 * Signs the proxy's connections in, and tells the person once when that stops or starts to work.
 */
final class ProxyLogin implements LocalProxy.Upstream {
  private static final Duration CHECK = Duration.ofSeconds(2);
  private static final int MAX_COMPLAINTS = 16;

  private final LiveLogin login;
  private final Connector connector;
  private final Profile profile;
  private final Output output;
  private final Set<String> complaints = new HashSet<>();
  private @Nullable String trouble;

  /** The stored login's state when it was found to have ended. */
  private volatile @Nullable String endedAt;

  ProxyLogin(LiveLogin login, Connector connector, Profile profile, Output output) {
    this.login = login;
    this.connector = connector;
    this.profile = profile;
    this.output = output;
  }

  @Override
  public Connection open() throws IOException {
    String stamp = login.stamp();
    try {
      Connection connection = login.open(connector, Credential.Token::new);
      works("New connections work again.");
      return connection;
    } catch (IOException e) {
      throw new IOException(failed(e, stamp));
    }
  }

  /** Any web page can knock, so each kind of complaint is printed once. */
  @Override
  public synchronized void turnedAway(String why) {
    if (complaints.size() < MAX_COMPLAINTS && complaints.add(why)) {
      output.note("redwire: " + why);
    }
  }

  /** Renews a person's token when it is due, so that the login outlasts a quiet hour. */
  void keepFresh() {
    Periodic.every(
        CHECK,
        Executors.newSingleThreadScheduledExecutor(Periodic.daemons("redwire-renewal")),
        "The renewal of the login",
        this::check);
  }

  private void check() {
    String stamp = login.stamp();
    if (stamp.equals(endedAt)) {
      return;
    }
    try {
      login.token();
      if (endedAt != null) {
        works("The proxy uses the new login.");
      }
    } catch (IOException e) {
      failed(e, stamp);
    }
  }

  private synchronized void works(String news) {
    if (trouble != null) {
      output.note("redwire: " + news);
    }
    trouble = null;
    endedAt = null;
  }

  private synchronized String failed(IOException failure, String stamp) {
    String why = profile.explain(failure);
    if (failure instanceof LoginRequiredException) {
      endedAt = stamp;
    }
    if (!why.equals(trouble)) {
      output.note("redwire: New connections are refused. " + why);
    }
    trouble = why;
    return why;
  }
}

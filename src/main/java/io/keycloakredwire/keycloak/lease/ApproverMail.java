package io.keycloakredwire.keycloak.lease;

import static java.util.Objects.requireNonNullElse;

import io.keycloakredwire.keycloak.access.RealmContext;
import io.keycloakredwire.keycloak.credential.AfterCommit;
import io.keycloakredwire.keycloak.server.OwnTransaction;
import io.keycloakredwire.protocol.Text;
import io.keycloakredwire.protocol.Times;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Executor;
import java.util.stream.Stream;
import org.jboss.logging.Logger;
import org.keycloak.email.EmailException;
import org.keycloak.email.EmailSenderProvider;
import org.keycloak.executors.ExecutorsProvider;
import org.keycloak.models.KeycloakSession;
import org.keycloak.models.RealmModel;
import org.keycloak.models.UserModel;

/**
 * Tells approvers of a request, in plain text, once it is stored. A mail that fails loses nothing.
 */
final class ApproverMail {
  private static final Logger LOG = Logger.getLogger(ApproverMail.class);
  private static final int MAX_RECIPIENTS = 50;

  private ApproverMail() {}

  static void send(RealmContext context, RoleOffer offer, UserModel user, LeaseSpec spec) {
    RealmModel realm = context.realm();
    Map<String, String> server = new HashMap<>(realm.getSmtpConfig());
    if (requireNonNullElse(server.get("host"), "").isEmpty()) {
      return;
    }
    List<String> addresses =
        NamedPeople.of(context, offer.approvers()).some(context, MAX_RECIPIENTS).stream()
            .filter(approver -> approver.isEnabled() && !approver.getId().equals(user.getId()))
            .flatMap(approver -> Stream.ofNullable(approver.getEmail()))
            .distinct()
            .toList();
    String asks = Text.printable(user.getUsername()) + " asks for the database role " + spec.role();
    String text =
        asks
            + (spec.tenant() == null ? "" : " in the tenant " + spec.tenant())
            + " for "
            + Times.write(spec.time())
            + ".\n\nApprove or deny the request within a day, on this page:\n"
            + context.issuer()
            + "/redwire/access"
            + "\n\nThey wrote this reason:\n> "
            + spec.reason()
            + "\n";
    OwnTransaction later = OwnTransaction.beside(context.session(), realm);
    Executor threads =
        context.session().getProvider(ExecutorsProvider.class).getExecutor("redwire-mail");
    Runnable mail =
        () ->
            later.run((own, same) -> addresses.forEach(to -> deliver(own, server, to, asks, text)));
    AfterCommit.run(context.session(), () -> threads.execute(mail));
  }

  private static void deliver(
      KeycloakSession session,
      Map<String, String> server,
      String address,
      String subject,
      String text) {
    try {
      session.getProvider(EmailSenderProvider.class).send(server, address, subject, text, null);
    } catch (EmailException | RuntimeException e) {
      LOG.warnf("An approver was not told of a request for database access: %s", e.getClass());
    }
  }
}

package io.keycloakredwire.keycloak.access;

import static org.assertj.core.api.Assertions.assertThat;

import io.keycloakredwire.protocol.Identity;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/**
 * The access rule as a decision table. A row has facts, which {@link AccessCase} reads, and what
 * the rule must say. The facts {@code acr} and {@code networks} are conditions of the role write.
 */
class AccessRuleTest {
  @ParameterizedTest(name = "{0}: {1}")
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          read locked                                   | user_locked
          read locked-for-good                          | user_locked
          read enabled=false                            | redwire_disabled
          read realm-off                                | redwire_disabled
          read client-off                               | redwire_disabled
          read key.max-days=never                       | redwire_disabled
          read cohort enabled=false                     | redwire_disabled
          anonymous enabled=false                       | redwire_disabled
          read disabled                                 | user_disabled
          read disabled open                            | user_disabled
          read name=anonymous                           | reserved_name
          read name=ann:ADMIN                           | reserved_name
          read service-off                              | client_disabled
          read service-gone                             | client_disabled
          read service-without-account                  | client_disabled
          read impersonated                             | impersonated
          payroll                                       | no_role
          ended-lease=write                             | no_role
          lease=write,beta tenants=acme,beta wants=acme | no_role
          read tenant.attribute=email                   | editable_attribute
          read tenants=                                 | no_tenant
          read tenants=acme,beta                        | ambiguous_tenant
          read wants=beta                               | wrong_tenant
          read tenant.source=none wants=acme            | wrong_tenant
          read scope=payroll                            | role_out_of_scope
          write acr=2 level=1                           | condition_unmet
          write acr=unknown level=9                     | condition_unmet
          write networks=10.0.0.0/8                     | condition_unmet
          write networks=unreadable                     | condition_unmet
          lease=write old-gateway                       | gateway_too_old
          write acr=1 level=1 old-gateway               | gateway_too_old
          read tenants=a/b                              | invalid_tenant
          """)
  void refuses(String facts, String cause) {
    assertThat(decision(facts)).isEqualTo(cause);
  }

  /**
   * Each row has the grounds of two neighbouring refusals, and so the rows give the whole order.
   */
  @ParameterizedTest(name = "{0}: {1}")
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          read locked enabled=false            | user_locked
          read enabled=false disabled          | redwire_disabled
          read disabled name=anonymous         | user_disabled
          read name=anonymous service-off      | reserved_name
          read service-off impersonated        | client_disabled
          payroll impersonated                 | impersonated
          payroll tenant.attribute=email       | no_role
          payroll tenants=                     | no_role
          read tenant.attribute=email tenants= | editable_attribute
          read tenants= wants=beta             | no_tenant
          read tenants=acme,beta scope=payroll | ambiguous_tenant
          lease=write,beta tenants=acme,beta   | ambiguous_tenant
          read wants=beta scope=payroll        | wrong_tenant
          read write acr=2 scope=write         | role_out_of_scope
          write acr=2 scope=payroll            | condition_unmet
          write acr=2 old-gateway              | gateway_too_old
          write acr=2 tenants=a/b              | condition_unmet
          """)
  void namesTheFirstOfTwoRefusals(String facts, String cause) {
    assertThat(decision(facts)).isEqualTo(cause);
  }

  @ParameterizedTest(name = "{0}: {1}")
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          read                                          | ann read acme []
          read write                                    | ann write acme []
          read write admin payroll                      | ann admin acme [payroll]
          group=write group=payroll                     | ann write acme [payroll]
          admin cap=read                                | ann read acme []
          read admin payroll scope=read                 | ann read acme []
          read service                                  | ann read acme []
          read impersonated token.impersonation=true    | ann read acme []
          read locked open                              | ann read acme []
          read locked-for-good open                     | ann read acme []
          read tenants=acme,beta wants=beta             | ann read beta []
          read tenant.source=realm                      | ann read corp []
          read tenant.source=none                       | ann read null []
          write acr=2 level=2                           | ann write acme []
          write networks=192.0.2.0/24                   | ann write acme []
          read write acr=2 level=1                      | ann read acme []
          lease=write lease=payroll                     | ann write acme [payroll]
          lease=write,beta tenants=acme,beta wants=beta | ann write beta []
          read ended-lease=write                        | ann read acme []
          read lease=write old-gateway                  | ann read acme []
          write cohort                                  | write acme []
          anonymous                                     | anonymous read corp []
          anonymous tenant.source=none                  | anonymous read null []
          """)
  void grants(String facts, String identity) {
    assertThat(decision(facts)).isEqualTo(identity);
  }

  private static String decision(String facts) {
    Access access = new AccessCase(facts).decide();
    if (access instanceof Access.Refused refused) {
      return refused.cause().wireName();
    }
    Identity user = ((Access.Granted) access).identity();
    return "%s %s %s %s"
        .formatted(user.username(), user.role().wireName(), user.tenant(), user.groups())
        .strip();
  }
}

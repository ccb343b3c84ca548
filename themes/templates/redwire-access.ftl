<#-- The page "Database access". Never pass what a user typed to msg(): it resolves placeholders. -->
<#import "template.ftl" as layout>
<#include "redwire-access-leases.ftl">

<#macro form action>
  <form method="post" action="${redwire.url}" class="rw-form">
    <input type="hidden" name="token" value="${redwire.token}">
    <input type="hidden" name="action" value="${action}">
    <#nested>
  </form>
</#macro>

<#macro button id primary=false describedBy="">
  <button id="${id}" type="submit"<#if describedBy?has_content> aria-describedby="${describedBy}"</#if>
          class="${properties.kcButtonClass!} ${primary?then(properties.kcButtonPrimaryClass!, properties.kcButtonSecondaryClass!properties.kcButtonDefaultClass!)}"><#nested></button>
</#macro>

<#macro copyable id label value>
  <div class="rw-label" id="${id}-label">${label}</div>
  <div class="rw-copyable">
    <code id="${id}" dir="ltr" translate="no">${value}</code>
    <button type="button" hidden data-copy="${id}" data-copied="${msg("redwire-copied")}"
            aria-describedby="${id}-label" aria-live="polite"
            class="${properties.kcButtonClass!} ${properties.kcButtonSecondaryClass!properties.kcButtonDefaultClass!}">${msg("redwire-copy")}</button>
  </div>
</#macro>

<#macro fact label id="">
  <dt>${msg(label)}</dt>
  <dd<#if id?has_content> id="${id}"</#if>><#nested></dd>
</#macro>

<#macro choice name options>
  <div>
    <label for="rw-key-${name}">${msg("redwire-" + name)}</label>
    <select id="rw-key-${name}" name="${name}">
      <#list options as option>
        <option<#if option == (redwire.typed[name])!""> selected</#if>>${option}</option>
      </#list>
    </select>
  </div>
</#macro>

<#macro secret>
  <section id="rw-new" class="rw-box rw-good" tabindex="-1" aria-labelledby="rw-new-title">
    <h2 id="rw-new-title">${msg("redwire-new-" + redwire.secret.kind)}</h2>
    <p>${msg("redwire-shown-once")}</p>
    <@copyable "rw-secret" msg("redwire-secret-" + redwire.secret.kind) redwire.secret.value/>
    <#list redwire.secret.urls as each>
      <@copyable "rw-secret-url-${each?index}" msg("redwire-connection-string") each/>
    </#list>
  </section>
</#macro>

<#macro identity>
  <section>
    <dl>
      <@fact "redwire-user" "rw-user">${redwire.username}</@fact>
      <#if redwire.role??>
        <@fact "redwire-role" "rw-role">${redwire.role}</@fact>
        <@fact "redwire-tenant" "rw-tenant">${redwire.tenants?join(", ", msg("redwire-platform"))}</@fact>
        <#if redwire.groups?has_content>
          <@fact "redwire-groups">${redwire.groups?join(", ")}</@fact>
        </#if>
      </#if>
    </dl>
    <#if redwire.refusal??>
      <p id="rw-refusal" class="rw-box rw-bad">${msg("redwire-cause-" + redwire.refusal)}</p>
    <#else>
      <#list redwire.urls as each>
        <@copyable "rw-url-${each?index}" msg("redwire-connection-string") each/>
      </#list>
      <#if !redwire.hasGateway><p>${msg("redwire-no-gateway")}</p></#if>
    </#if>
    <#list redwire.withheld as each>
      <p id="rw-withheld-${each?index}">${msg("redwire-withheld")} <strong><bdi>${each.role}</bdi></strong>. ${each.reason}</p>
    </#list>
  </section>
</#macro>

<#macro password>
  <section aria-labelledby="rw-password-title">
    <h2 id="rw-password-title">${msg("redwire-password")}</h2>
    <#if redwire.password??>
      <dl>
        <@fact "redwire-created">${redwire.password.created}</@fact>
        <@fact "redwire-last-used"><@used redwire.password.lastUsed/></@fact>
      </dl>
      <p>${msg("redwire-password-warning")}</p>
    <#else>
      <p>${msg(redwire.accountPasswordWorks?then("redwire-password-account", "redwire-password-none"))}</p>
    </#if>
    <div class="rw-row">
      <#if redwire.passwordsWork>
        <@form "reset-password">
          <@button id="rw-reset-password" primary=!redwire.password??>${msg(redwire.password???then("redwire-password-reset", "redwire-password-create"))}</@button>
        </@form>
      </#if>
      <#if redwire.password??>
        <@form "remove-password"><@button "rw-remove-password">${msg("redwire-password-remove")}</@button></@form>
      </#if>
    </div>
  </section>
</#macro>

<#macro used time>${time?has_content?then(time, msg("redwire-never"))}</#macro>

<#macro keys>
  <section aria-labelledby="rw-keys-title">
    <h2 id="rw-keys-title">${msg("redwire-keys")}</h2>
    <#list redwire["keys"]>
      <ul id="rw-keys">
        <#items as key>
          <li class="rw-box">
            <div class="rw-row rw-spread">
              <h3 id="rw-name-${key?index}" dir="auto">${key.name}</h3>
              <@form "revoke-key">
                <input type="hidden" name="id" value="${key.id}">
                <@button "rw-revoke-${key?index}" false "rw-name-${key?index}">${msg("redwire-key-revoke")}</@button>
              </@form>
            </div>
            <dl>
              <@fact "redwire-role">${key.role}</@fact>
              <#if key.tenant?has_content><@fact "redwire-tenant">${key.tenant}</@fact></#if>
              <#if key.networks?has_content><@fact "redwire-networks">${key.networks?join(", ")}</@fact></#if>
              <@fact "redwire-created">${key.created}</@fact>
              <@fact key.expired?then("redwire-expired", "redwire-expires")>${key.expires}</@fact>
              <@fact "redwire-last-used"><@used key.lastUsed/></@fact>
            </dl>
          </li>
        </#items>
      </ul>
    <#else>
      <p>${msg("redwire-keys-none")}</p>
    </#list>
    <#if redwire.keysWork>
      <@form "create-key">
        <label for="rw-key-name">${msg("redwire-key-name")}</label>
        <input id="rw-key-name" name="name" type="text" required maxlength="${redwire.maxName?c}"
               autocomplete="off" value="${(redwire.typed.name)!}">
        <div class="rw-row rw-fields rw-tight">
          <div>
            <label for="rw-key-days">${msg("redwire-key-days")}</label>
            <input id="rw-key-days" name="days" type="number" required min="1" max="${redwire.maxDays?c}"
                   value="${(redwire.typed.days)!redwire.maxDays?c}">
          </div>
          <@choice "role" redwire.roles?reverse/>
          <#if redwire.namesTenant><@choice "tenant" redwire.tenants/></#if>
        </div>
        <label for="rw-key-networks">${msg("redwire-key-networks")}</label>
        <input id="rw-key-networks" name="networks" type="text" maxlength="4000" autocomplete="off"
               placeholder="${msg("redwire-key-networks-example")}" value="${(redwire.typed.networks)!}" class="rw-last">
        <@button "rw-create-key" true>${msg("redwire-key-create")}</@button>
      </@form>
    </#if>
  </section>
</#macro>

<#macro connections>
  <section aria-labelledby="rw-connections-title">
    <h2 id="rw-connections-title">${msg("redwire-connections")}</h2>
    <#list redwire.connections>
      <ul id="rw-connections">
        <#items as each>
          <li class="rw-box" data-id="${each.id}">
            <div class="rw-row rw-spread">
              <h3 id="rw-client-${each?index}" dir="auto">${each.client_name!msg("redwire-connection-unnamed")}</h3>
              <@form "end-connection">
                <input type="hidden" name="id" value="${each.id}">
                <@button "rw-end-${each?index}" false "rw-client-${each?index}">${msg("redwire-end")}</@button>
              </@form>
            </div>
            <dl>
              <@fact "redwire-credential"><#if each.credential??><bdi>${each.credential}</bdi> (${each.method!})<#else>${each.method!}</#if></@fact>
              <@fact "redwire-role">${each.role!}</@fact>
              <#if each.tenant??><@fact "redwire-tenant">${each.tenant}</@fact></#if>
              <@fact "redwire-address">${each.peer!}</@fact>
              <@fact "redwire-opened">${each.opened}</@fact>
            </dl>
          </li>
        </#items>
      </ul>
      <#if redwire.olderConnections gt 0><p>${msg("redwire-connections-older", redwire.olderConnections)}</p></#if>
    <#else>
      <p>${msg("redwire-connections-none")}</p>
    </#list>
  </section>
</#macro>

<@layout.registrationLayout displayMessage=false; section>
  <#if section = "header">
    ${msg("redwire-title")}
  <#elseif section = "form">
    <link rel="stylesheet" href="${url.resourcesPath}/css/redwire-access.css">
    <div id="rw-page" data-url="${redwire.url}" data-title="${msg("redwire-title")}">
      <#if redwire.error??>
        <p id="rw-error" class="rw-box rw-bad" role="alert">${msg("redwire-error-" + redwire.error, redwire.maxName, redwire.maxDays, redwire.maxKeys)}</p>
      <#elseif redwire.problem??>
        <p id="rw-error" class="rw-box rw-bad" role="alert">${redwire.problem}</p>
      <#elseif redwire.success??>
        <p id="rw-success" class="rw-box rw-good" role="status">${msg("redwire-" + redwire.success)}</p>
      </#if>
      <#if redwire.token??>
        <#if redwire.secret??><@secret/></#if>
        <@identity/>
        <#if redwire.temporary.withheld?has_content><@withheldRoles/></#if>
        <#if redwire.temporary.isApprover><@approvals/></#if>
        <#if redwire.temporary.offers?has_content || redwire.temporary.leases?has_content><@temporary/></#if>
        <#if redwire.passwordsWork || redwire.password??><@password/></#if>
        <#if redwire.keysWork || redwire["keys"]?has_content><@keys/></#if>
        <#if redwire.connections?? && (redwire.role?? || redwire.connections?has_content)><@connections/></#if>
        <p><a id="rw-sign-out" href="${redwire.signOutUrl}">${msg("redwire-sign-out")}</a></p>
      <#else>
        <p><a id="rw-sign-in" href="${redwire.url}">${msg("redwire-sign-in")}</a></p>
      </#if>
    </div>
    <script type="module" src="${url.resourcesPath}/js/redwire-access.js"></script>
  </#if>
</@layout.registrationLayout>

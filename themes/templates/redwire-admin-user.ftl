<#-- One user of the access review, and why they cannot connect. -->
<#assign report = redwire.tab user = redwire.tab.user>

<#-- What an admin can do about a cause, where the messages have advice for it. -->
<#macro advice cause>
  <#local key = "redwire-advice-" + cause>
  <#if msg(key) != key>${msg(key)}</#if>
</#macro>

<div class="rw-tools">
  <h2 id="rw-user" class="rw-heading"><bdi>${user.username}</bdi></h2>
  <a id="rw-edit" href="${redwire.consoleUrl}/users/${user.id?url("UTF-8")}/settings">${msg("redwire-open-in-console")}</a>
</div>

<section id="rw-verdict" class="rw-box ${user.cause???then("rw-bad", "rw-good")}">
  <#if user.cause??>
    <h3>${msg("redwire-why")}</h3>
    <p>${user.reason} <@advice user.cause/></p>
  <#else>
    <h3>${msg("redwire-can-connect")}</h3>
    <p>${msg("redwire-can-connect-help")}<#if report.tenants?size gt 1> ${msg("redwire-several-tenants")}</#if></p>
  </#if>
  <#list report.withheld as each><p id="rw-withheld-${each?index}"><strong><bdi>${each.role}</bdi></strong>: ${each.reason}</p></#list>
  <#if report.noGateway><p>${msg("redwire-no-gateways")}. ${msg("redwire-no-gateways-help")}</p></#if>
</section>

<#if report.tenants?filter(each -> each.role?has_content)?has_content>
  <section>
    <h3>${msg("redwire-access")}</h3>
    <@rw.table "rw-access", "redwire-access", ["tenant", "role", "groups", "tables"]>
      <#list report.tenants as row>
        <tr role="row">
          <@rw.cell "tenant"><#if row.tenant?has_content><bdi>${row.tenant}</bdi><#else>${msg("redwire-platform")}</#if></@rw.cell>
          <@rw.cell "role"><@rw.text row.role/><@rw.provisos row/><#if row.cause??><small>${row.reason}</small></#if></@rw.cell>
          <@rw.cell "groups"><@rw.names row.groups/></@rw.cell>
          <@rw.cell "tables"><@rw.tables row.tables 20/></@rw.cell>
        </tr>
      </#list>
    </@rw.table>
  </section>
</#if>

<#-- Where one cause stops every method, the verdict has said it all. -->
<#if user.role?has_content>
  <section>
    <h3>${msg("redwire-methods")}</h3>
    <@rw.table "rw-methods", "redwire-methods", ["method", "works", "reason"]>
      <#list report.methods as method>
        <tr role="row">
          <@rw.cell "method">${msg("redwire-method-" + method.name)}<small>${method.name}</small></@rw.cell>
          <@rw.cell "works"><@rw.badge method.cause???then("no", "yes")>${msg(method.cause???then("redwire-no", "redwire-yes"))}</@rw.badge></@rw.cell>
          <@rw.cell "reason"><#if method.cause??>${method.reason} <@advice method.cause/><#else><@rw.text/></#if></@rw.cell>
        </tr>
      </#list>
    </@rw.table>
  </section>
</#if>

<#if report.refusals??>
  <section>
    <h3>${msg("redwire-refusals")}</h3>
    <#list report.refusals>
      <@rw.table "rw-refusals", "redwire-refusals", ["time", "method", "address", "reason"]>
        <#items as row>
          <tr role="row">
            <@rw.cell "time"><@rw.time row.time/></@rw.cell>
            <@rw.cell "method"><@rw.text row.method/></@rw.cell>
            <@rw.cell "address"><@rw.text row.peer/></@rw.cell>
            <@rw.cell "reason">${row.reason}</@rw.cell>
          </tr>
        </#items>
      </@rw.table>
    <#else>
      <p class="rw-quiet">${msg(report.eventsSaved?then("redwire-no-refusals", "redwire-no-events"))}</p>
    </#list>
  </section>
</#if>

<#list user.credentials?filter(each -> each.lastUsed??)>
  <section>
    <h3>${msg("redwire-stored")}</h3>
    <@rw.table "rw-credentials", "redwire-stored", ["credential", "role", "expires", "last-used"]>
      <#items as each>
        <tr role="row">
          <@rw.cell "credential">${msg("redwire-held-" + each.kind)}<#if each.name??>: <bdi>${each.name}</bdi></#if></@rw.cell>
          <@rw.cell "role"><@rw.text each.role/></@rw.cell>
          <@rw.cell "expires"><#if each.expires??><@rw.time each.expires/><#else>${msg("redwire-never")}</#if></@rw.cell>
          <@rw.cell "last-used"><#if each.lastUsed?has_content><@rw.time each.lastUsed/><#else>${msg("redwire-never")}</#if></@rw.cell>
        </tr>
      </#items>
    </@rw.table>
  </section>
</#list>

<section>
  <h3>${msg("redwire-connections")}</h3>
  <#if report.rows?has_content><@rw.connections report/><#else><p class="rw-quiet">${msg("redwire-user-not-connected")}</p></#if>
</section>

<#-- The tab "Access review". -->
<#if redwire.tab.user??>
  <#include "redwire-admin-user.ftl">
<#else>
  <div class="rw-tools">
    <@rw.search "redwire-search-users">
      <label class="rw-check">
        <input id="rw-only-access" type="checkbox" name="access" value="true"<#if redwire.query.access == "true"> checked</#if>>
        ${msg("redwire-only-access")}
      </label>
    </@rw.search>
    <a id="rw-export" class="${rw.buttonClass(true)}" href="${rw.link({"tab": "", "first": ""}, "/review.csv")}">${msg("redwire-export")}</a>
  </div>
  <#list redwire.tab.rows>
    <@rw.table "rw-review", "redwire-tab-review", ["user", "access", "role", "tenant", "groups", "tables", "credentials", "last-used"]>
      <#items as row>
        <tr role="row">
          <@rw.cell "user"><@rw.who row?index, row.id, row.username/></@rw.cell>
          <@rw.cell "access">
            <#if row.cause??>
              <@rw.badge "no">${msg("redwire-cannot-connect")}</@rw.badge>
              <small><a href="${rw.userLink(row.id)}" aria-describedby="rw-who-${row?index}">${msg("redwire-why")}</a></small>
            <#else>
              <@rw.badge "yes">${msg("redwire-can-connect")}</@rw.badge>
              <#if row.open gt 0><small>${msg("redwire-open-now", row.open)}</small></#if>
            </#if>
          </@rw.cell>
          <@rw.cell "role"><@rw.text row.role/><@rw.provisos row/></@rw.cell>
          <@rw.cell "tenant"><@rw.text row.tenant/></@rw.cell>
          <@rw.cell "groups"><@rw.names row.groups/></@rw.cell>
          <@rw.cell "tables"><@rw.tables row.tables 4/></@rw.cell>
          <@rw.cell "credentials">
            <#list row.credentials as each>
              <div>${msg("redwire-held-" + each.kind)}<#if each.name??>: <bdi>${each.name}</bdi></#if></div>
            <#else>
              <@rw.text/>
            </#list>
          </@rw.cell>
          <@rw.cell "last-used"><#if row.lastUsed?has_content><@rw.time row.lastUsed/><#else><span class="rw-quiet">${msg("redwire-no-record")}</span></#if></@rw.cell>
        </tr>
      </#items>
    </@rw.table>
  <#else>
    <@rw.empty "redwire-no-results" redwire.tab.next???then("redwire-no-users-here", "redwire-no-users-found")/>
  </#list>
  <@rw.pager redwire.tab>
    <#if redwire.tab.last gt redwire.tab.first>${msg((redwire.query.access == "true")?then("redwire-range-among", "redwire-range"), redwire.tab.first + 1, redwire.tab.last)}</#if>
  </@rw.pager>
  <p class="rw-quiet rw-small">${msg("redwire-review-help")}</p>
</#if>

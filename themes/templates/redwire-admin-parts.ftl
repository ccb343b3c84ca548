<#-- What the tabs of the admin's page share. -->

<#function buttonClass primary=false>
  <#return (properties.kcButtonClass!) + " " + primary?then(properties.kcButtonPrimaryClass!, properties.kcButtonSecondaryClass!properties.kcButtonDefaultClass!)>
</#function>

<#-- The page's address with the present query, and with some parameters changed. -->
<#function link changes={} path="">
  <#local parts = []>
  <#list redwire.query + changes as name, value>
    <#if value?has_content><#local parts += [name + "=" + value?url("UTF-8")]></#if>
  </#list>
  <#return redwire.url + path + "?" + parts?join("&")>
</#function>

<#function userLink id>
  <#return redwire.url + "?tab=review&user=" + id?url("UTF-8")>
</#function>

<#-- On a narrow screen each row becomes a card, and the roles keep it a table for screen readers. -->
<#macro table id title columns>
  <table id="${id}" class="rw-table" role="table" aria-label="${msg(title)}">
    <thead role="rowgroup">
      <tr role="row">
        <#list columns as column>
          <th scope="col" role="columnheader"><span<#if column == "actions"> class="rw-unseen"</#if>>${msg("redwire-" + column)}</span></th>
        </#list>
      </tr>
    </thead>
    <tbody role="rowgroup"><#nested></tbody>
  </table>
</#macro>

<#macro cell column>
  <td role="cell" class="rw-${column}" data-label="${msg("redwire-" + column)}"><div><#nested></div></td>
</#macro>

<#-- What someone typed cannot change the direction of the text around it. -->
<#macro text value="">
  <#if value?has_content><bdi>${value}</bdi><#else><span class="rw-quiet rw-none">–</span></#if>
</#macro>

<#-- An anonymous client has no user to lead to. -->
<#macro who index id name="">
  <span id="rw-who-${index}"><#if id?has_content><a href="${userLink(id)}"><@text name/></a><#else><@text name/></#if></span>
</#macro>

<#macro time value>
  <span class="rw-whole">${value?keep_before(" ")}</span> <span class="rw-whole">${value?keep_after(" ")}</span>
</#macro>

<#macro badge kind><span class="rw-badge rw-${kind}"><#nested></span></#macro>

<#macro empty title help>
  <div id="rw-empty" class="rw-empty"><h2>${msg(title)}</h2><p class="rw-quiet">${msg(help)}</p></div>
</#macro>

<#macro search label>
  <form method="get" action="${redwire.url}" role="search" class="rw-search">
    <input type="hidden" name="tab" value="${redwire.current}">
    <input id="rw-search" type="search" name="search" maxlength="255" value="${redwire.query.search}"
           placeholder="${msg(label)}" aria-label="${msg(label)}">
    <#nested>
    <button id="rw-find" type="submit" class="${buttonClass()}">${msg("redwire-search")}</button>
  </form>
</#macro>

<#macro refresh><a id="rw-refresh" href="${link()}">${msg("redwire-refresh")}</a></#macro>

<#macro pager page>
  <nav class="rw-pager" aria-label="${msg("redwire-pages")}">
    <span id="rw-range" class="rw-quiet"><#nested></span>
    <#if page.previous??>
      <a id="rw-previous" rel="prev" href="${link({"first": page.previous?c})}">${msg("redwire-previous")}</a>
    <#elseif page.first gt 0>
      <a id="rw-start" href="${link({"first": ""})}">${msg("redwire-first-page")}</a>
    </#if>
    <#if page.next??><a id="rw-next" rel="next" href="${link({"first": page.next?c})}">${msg("redwire-next")}</a></#if>
  </nav>
</#macro>

<#macro connections page>
  <@table "rw-connections", "redwire-tab-connections", ["user", "role", "tenant", "credential", "client", "gateway", "opened", "actions"]>
    <#list page.rows as row>
      <tr role="row" data-id="${row.id}">
        <@cell "user"><@who row?index, row.userId, row.username/></@cell>
        <@cell "role"><@text row.role/></@cell>
        <@cell "tenant"><@text row.tenant/></@cell>
        <@cell "credential">
          <#if row.credential??><@text row.credential/><small>${row.method!}</small><#else>${row.method!}</#if>
        </@cell>
        <@cell "client"><span id="rw-from-${row?index}"><@text row.client_name/><small>${row.peer!}</small></span></@cell>
        <@cell "gateway"><@text row.gateway/></@cell>
        <@cell "opened"><@time row.opened/><small title="${row.id}">${msg("redwire-id")} ${row.id?keep_before("-")}</small></@cell>
        <@cell "actions">
          <#if row.mayEnd>
            <form method="post" action="${link()}">
              <input type="hidden" name="token" value="${redwire.token}">
              <input type="hidden" name="action" value="end-connection">
              <input type="hidden" name="id" value="${row.id}">
              <button type="submit" class="${buttonClass()}" aria-describedby="rw-who-${row?index} rw-from-${row?index}">${msg("redwire-end")}</button>
            </form>
          </#if>
        </@cell>
      </tr>
    </#list>
  </@table>
  <@pager page>${msg("redwire-range-of", page.first + 1, page.last, page.total)}</@pager>
</#macro>

<#-- Which of a user's roles they have only for a time, or only on a condition. -->
<#macro provisos row>
  <#list row.leases as lease><small><bdi>${lease.role}</bdi> ${msg("redwire-by-lease")} <@time lease.expires/></small></#list>
  <#list row.conditional as role><small><bdi>${role}</bdi> ${msg("redwire-on-condition")}</small></#list>
</#macro>

<#macro names values>
  <#list values as value><bdi>${value}</bdi><#sep>, <#else><@text/></#list>
</#macro>

<#-- A long list folds, so that one user does not fill the page. -->
<#macro tables all shown>
  <#list all?chunk(shown)[0]![] as each><@opened each/><#else><@text/></#list>
  <#if all?size gt shown>
    <details>
      <summary>${msg("redwire-more", all?size - shown)}</summary>
      <#list all[shown..] as each><@opened each/></#list>
    </details>
  </#if>
</#macro>

<#macro opened each>
  <div><bdi>${each.name}</bdi> <span class="rw-quiet rw-small">${each.actions?join(", ")}</span></div>
</#macro>

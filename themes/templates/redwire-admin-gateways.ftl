<#-- The tab "Gateways". -->
<div class="rw-tools"><p class="rw-quiet">${msg("redwire-gateways-help")}</p><@rw.refresh/></div>
<#list redwire.tab.rows>
  <@rw.table "rw-gateways", "redwire-tab-gateways", ["name", "health", "version", "open", "started", "last-report"]>
    <#items as row>
      <tr role="row">
        <@rw.cell "name"><@rw.text row.name/></@rw.cell>
        <@rw.cell "health">
          <@rw.badge {"ready": "yes", "not_ready": "partly", "silent": "no"}[row.health]>${msg("redwire-health-" + row.health)}</@rw.badge>
          <#if row.health == "not_ready"><small>${row.problem?cap_first}</small></#if>
        </@rw.cell>
        <@rw.cell "version"><@rw.text row.version/></@rw.cell>
        <@rw.cell "open"><#if row.health == "silent"><@rw.text/><#else>${row.connections}</#if></@rw.cell>
        <@rw.cell "started"><@rw.time row.started/></@rw.cell>
        <@rw.cell "last-report">${msg("redwire-seconds-ago", row.secondsAgo)}</@rw.cell>
      </tr>
    </#items>
  </@rw.table>
<#else>
  <@rw.empty "redwire-no-gateways" "redwire-no-gateways-help"/>
</#list>

<#-- The tab "Connections". -->
<div class="rw-tools"><@rw.search "redwire-search-connections"/><@rw.refresh/></div>
<#if redwire.tab.rows?has_content>
  <@rw.connections redwire.tab/>
<#elseif redwire.tab.noGateway>
  <@rw.empty "redwire-no-gateways" "redwire-no-gateways-help"/>
<#elseif redwire.query.search?has_content>
  <@rw.empty "redwire-no-results" "redwire-no-connections-found"/>
<#else>
  <@rw.empty "redwire-no-connections" "redwire-no-connections-help"/>
</#if>

<#-- The tab "Leases". -->
<#macro field name label placeholder="" required=true maxlength=255>
  <div<#if name == "reason"> class="rw-broad"</#if>>
    <label for="rw-lease-${name}">${msg(label)}</label>
    <input id="rw-lease-${name}" name="${name}" type="text" autocomplete="off" maxlength="${maxlength?c}"
           value="${(redwire.typed[name])!}"<#if required> required</#if><#if placeholder?has_content> placeholder="${msg(placeholder)}"</#if>>
  </div>
</#macro>

<div class="rw-tools"><@rw.search "redwire-search-leases"/><@rw.refresh/></div>
<section>
  <#list redwire.tab.rows>
    <@rw.table "rw-leases", "redwire-tab-leases", ["user", "role", "tenant", "expires", "reason", "given-by", "actions"]>
      <#items as row>
        <tr role="row">
          <@rw.cell "user"><@rw.who row?index, row.userId, row.username/></@rw.cell>
          <@rw.cell "role"><span id="rw-what-${row?index}"><@rw.text row.role/></span></@rw.cell>
          <@rw.cell "tenant"><@rw.text row.tenant/></@rw.cell>
          <@rw.cell "expires"><@rw.time row.expires/></@rw.cell>
          <@rw.cell "reason"><@rw.text row.reason/></@rw.cell>
          <@rw.cell "given-by"><@rw.text row.by/></@rw.cell>
          <@rw.cell "actions">
            <#if row.mayRevoke>
              <form method="post" action="${rw.link()}">
                <input type="hidden" name="token" value="${redwire.token}">
                <input type="hidden" name="action" value="revoke-lease">
                <input type="hidden" name="username" value="${row.username}">
                <input type="hidden" name="id" value="${row.id}">
                <button type="submit" class="${rw.buttonClass()}" aria-describedby="rw-who-${row?index} rw-what-${row?index}">${msg("redwire-revoke")}</button>
              </form>
            </#if>
          </@rw.cell>
        </tr>
      </#items>
    </@rw.table>
    <@rw.pager redwire.tab>${msg("redwire-range-of", redwire.tab.first + 1, redwire.tab.last, redwire.tab.total)}</@rw.pager>
  <#else>
    <@rw.empty redwire.query.search?has_content?then("redwire-no-results", "redwire-no-leases") "redwire-no-leases-help"/>
  </#list>
</section>

<#if redwire.tab.roles?has_content>
  <section aria-labelledby="rw-give-title">
    <h2 id="rw-give-title">${msg("redwire-give")}</h2>
    <p class="rw-quiet">${msg("redwire-leases-help")}</p>
    <form method="post" action="${rw.link()}">
      <input type="hidden" name="token" value="${redwire.token}">
      <input type="hidden" name="action" value="give-lease">
      <div class="rw-row rw-fields">
        <@field "username" "redwire-lease-user"/>
        <div>
          <label for="rw-lease-role">${msg("redwire-role")}</label>
          <select id="rw-lease-role" name="role">
            <#list redwire.tab.roles as role><option value="${role}"<#if role == (redwire.typed.role)!""> selected</#if>>${role}</option></#list>
          </select>
        </div>
        <@field "time" "redwire-for" "redwire-time-example"/>
        <@field "tenant" "redwire-tenant" "redwire-lease-tenant-any" false/>
        <@field name="reason" label="redwire-reason" maxlength=redwire.tab.maxReason/>
      </div>
      <button id="rw-give" type="submit" class="${rw.buttonClass(true)}">${msg("redwire-give")}</button>
    </form>
  </section>
</#if>

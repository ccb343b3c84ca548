<#-- The parts of "Database access" for leases and requests. It uses the macros of redwire-access.ftl. -->

<#macro wish each>
  <#if each.tenant?has_content><@fact "redwire-tenant">${each.tenant}</@fact></#if>
  <#if each.time??><@fact "redwire-for">${each.time}</@fact></#if>
  <@fact "redwire-reason"><bdi>${each.reason}</bdi></@fact>
</#macro>

<#-- A form with one button, about one request or lease. -->
<#macro choose action each about primary=false>
  <@form action>
    <input type="hidden" name="id" value="${each.id}">
    <#if each.user??><input type="hidden" name="user" value="${each.user}"></#if>
    <@button "rw-${action}-${about?keep_after_last('-')}" primary about>${msg("redwire-" + action)}</@button>
  </@form>
</#macro>

<#-- Roles that would let the user ask or decide, if this sign-in met their conditions. -->
<#macro withheldRoles>
  <section id="rw-unmet" class="rw-box">
    <#list redwire.temporary.withheld as each>
      <p>${msg("redwire-unmet")} <strong><bdi>${each.role}</bdi></strong>. ${each.reason}</p>
    </#list>
    <#if redwire.temporary.stepUp gte 0>
      <p><a id="rw-step-up" href="${redwire.url}?acr=${redwire.temporary.stepUp?c}">${msg("redwire-step-up")}</a></p>
    </#if>
  </section>
</#macro>

<#macro approvals>
  <section aria-labelledby="rw-approvals-title">
    <h2 id="rw-approvals-title">${msg("redwire-approvals")}</h2>
    <#list redwire.temporary.approvals>
      <ul id="rw-approvals">
        <#items as each>
          <li class="rw-box">
            <h3 id="rw-asker-${each?index}"><bdi>${each.username}</bdi></h3>
            <dl>
              <@fact "redwire-role"><bdi>${each.role}</bdi></@fact>
              <@wish each/>
              <@fact "redwire-asked">${each.created}</@fact>
            </dl>
            <div class="rw-row">
              <@choose "approve", each, "rw-asker-${each?index}", true/>
              <@choose "deny", each, "rw-asker-${each?index}"/>
            </div>
          </li>
        </#items>
      </ul>
    <#else>
      <p>${msg("redwire-approvals-none")}</p>
    </#list>
  </section>
</#macro>

<#macro ask>
  <@form "ask">
    <div class="rw-row rw-fields rw-tight">
      <div class="rw-broad">
        <label for="rw-ask-role">${msg("redwire-ask-role")}</label>
        <select id="rw-ask-role" name="role">
          <#list redwire.temporary.offers as offer>
            <option value="${offer.role}"<#if offer.role == (redwire.asked.role)!""> selected</#if>>${offer.role} (${msg(offer.atOnce?then("redwire-offer-at-once", "redwire-offer"), offer.longest)})</option>
          </#list>
        </select>
      </div>
      <div>
        <label for="rw-ask-time">${msg("redwire-for")}</label>
        <input id="rw-ask-time" name="time" type="text" required maxlength="20" autocomplete="off"
               placeholder="${msg("redwire-time-example")}" value="${(redwire.asked.time)!}">
      </div>
      <#if redwire.temporary.tenants?has_content>
        <div>
          <label for="rw-ask-tenant">${msg("redwire-tenant")}</label>
          <select id="rw-ask-tenant" name="tenant">
            <#list redwire.temporary.tenants as tenant>
              <option<#if tenant == (redwire.asked.tenant)!""> selected</#if>>${tenant}</option>
            </#list>
          </select>
        </div>
      </#if>
    </div>
    <label for="rw-ask-reason">${msg("redwire-reason")}</label>
    <input id="rw-ask-reason" name="reason" type="text" required maxlength="${redwire.temporary.maxReason?c}"
           autocomplete="off" value="${(redwire.asked.reason)!}" class="rw-last">
    <@button "rw-ask" true>${msg("redwire-ask")}</@button>
  </@form>
</#macro>

<#macro temporary>
  <section aria-labelledby="rw-temporary-title">
    <h2 id="rw-temporary-title">${msg("redwire-temporary")}</h2>
    <#list redwire.temporary.leases>
      <ul id="rw-leases">
        <#items as each>
          <li class="rw-box rw-good">
            <div class="rw-row rw-spread">
              <h3 id="rw-lease-${each?index}"><bdi>${each.role}</bdi></h3>
              <@choose "give-back", each, "rw-lease-${each?index}"/>
            </div>
            <dl>
              <@fact "redwire-expires">${each.expires}</@fact>
              <@wish each/>
              <@fact "redwire-given-by"><bdi>${each.by}</bdi></@fact>
            </dl>
          </li>
        </#items>
      </ul>
    </#list>
    <#-- An approved request shows as its lease. -->
    <#list redwire.temporary.requests?filter(each -> each.state == "pending" || each.state == "denied")>
      <ul id="rw-requests">
        <#items as each>
          <li class="rw-box">
            <div class="rw-row rw-spread">
              <h3 id="rw-request-${each?index}"><bdi>${each.role}</bdi></h3>
              <#if each.state == "pending"><@choose "withdraw", each, "rw-request-${each?index}"/></#if>
            </div>
            <dl>
              <@fact "redwire-request">${msg("redwire-state-" + each.state)} <bdi>${each.by}</bdi></@fact>
              <@wish each/>
              <@fact "redwire-asked">${each.created}</@fact>
            </dl>
          </li>
        </#items>
      </ul>
    </#list>
    <#if redwire.temporary.offers?has_content><@ask/></#if>
  </section>
</#macro>

<#-- The admin's page. Never pass what a user typed to msg(): it resolves placeholders. -->
<#import "template.ftl" as layout>
<#import "redwire-admin-parts.ftl" as rw>

<#macro signIn>
  <p>${msg(redwire.homes?has_content?then("redwire-admin-sign-in", "redwire-admin-no-console"))}</p>
  <#list redwire.homes as home>
    <#assign own = home == redwire.realm>
    <a id="rw-sign-in-${own?then("realm", "master")}" class="rw-choice ${rw.buttonClass(home?is_first)}"
       href="${redwire.url}/sign-in?realm=${home?url("UTF-8")}"><span>${msg("redwire-admin-sign-in-realm")} <bdi>${home}</bdi></span></a>
  </#list>
</#macro>

<#macro navigation>
  <div class="rw-bar">
    <nav aria-label="${msg("redwire-admin-title")}">
      <#list redwire.tabs as name>
        <a id="rw-tab-${name}" href="${redwire.url}?tab=${name}"<#if name == redwire.current!""> aria-current="page"</#if>>${msg("redwire-tab-" + name)}</a>
      </#list>
    </nav>
    <div class="rw-account">
      <bdi id="rw-admin" class="rw-quiet">${redwire.admin}</bdi>
      <#if redwire.tabs?has_content><a id="rw-console" href="${redwire.consoleUrl}">${msg("redwire-admin-console")}</a></#if>
      <a id="rw-sign-out" href="${redwire.signOutUrl}">${msg("redwire-sign-out")}</a>
    </div>
  </div>
</#macro>

<@layout.registrationLayout displayMessage=false; section>
  <#if section = "header">
    ${msg("redwire-admin-title")}
  <#elseif section = "form">
    <link rel="stylesheet" href="${url.resourcesPath}/css/redwire-access.css">
    <link rel="stylesheet" href="${url.resourcesPath}/css/redwire-admin.css">
    <div id="rw-page" class="rw-admin<#if redwire.current??> rw-wide</#if>"
         data-title="<#if redwire.current??>${msg("redwire-tab-" + redwire.current)} – </#if>${msg("redwire-admin-title")}">
      <#if redwire.admin??><@navigation/></#if>
      <#if redwire.error??>
        <p id="rw-error" class="rw-box rw-bad" role="alert" tabindex="-1">${msg("redwire-error-" + redwire.error)}</p>
      <#elseif redwire.problem??>
        <p id="rw-error" class="rw-box rw-bad" role="alert" tabindex="-1">${redwire.problem}</p>
      <#elseif redwire.success??>
        <p id="rw-success" class="rw-box rw-good" role="status" tabindex="-1">${msg("redwire-" + redwire.success)}</p>
      </#if>
      <#if redwire.current??>
        <#include "redwire-admin-" + redwire.current + ".ftl">
      <#elseif redwire.homes??>
        <@signIn/>
      </#if>
    </div>
    <script type="module" src="${url.resourcesPath}/js/redwire-admin.js"></script>
  </#if>
</@layout.registrationLayout>

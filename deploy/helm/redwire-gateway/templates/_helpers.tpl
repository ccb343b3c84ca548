{{/* At most 52 characters, since Kubernetes adds a hash to a StatefulSet's name in a label. */}}
{{- define "gateway.name" -}}
{{- ternary .Release.Name (printf "%s-gateway" .Release.Name) (contains "gateway" .Release.Name) | trunc 52 | trimSuffix "-" -}}
{{- end }}

{{- define "gateway.selector" -}}
app.kubernetes.io/name: {{ .Chart.Name }}
app.kubernetes.io/instance: {{ .Release.Name | quote }}
{{- end }}

{{- define "gateway.labels" -}}
{{ include "gateway.selector" . }}
app.kubernetes.io/version: {{ .Chart.AppVersion | quote }}
app.kubernetes.io/managed-by: {{ .Release.Service }}
{{- end }}

{{/* The Secret's keys, by the variable that the gateway reads each from. */}}
{{- define "gateway.secretKeys" -}}
{{- $keys := dict "REDWIRE_CLIENT_SECRET" "gateway.secret" "REDWIRE_SHADOW_SECRET" "shadow.secret" "REDWIRE_ENGINE_TOKEN" "engine.token" -}}
{{- if .Values.engine.managePolicies -}}
{{- $_ := set $keys "REDWIRE_ENGINE_PASSWORD" "engine.password" -}}
{{- end -}}
{{- mergeOverwrite $keys .Values.secret.extraKeys | toYaml -}}
{{- end }}

{{/* The ConfigMaps that hold authorities, by the gateway's option for each. */}}
{{- define "gateway.authorities" -}}
{{- with .Values.realm.caConfigMap }}
ca-file: {{ quote . }}
{{- end }}
{{- with .Values.engine.caConfigMap }}
engine-ca-file: {{ quote . }}
{{- end }}
{{- with .Values.tls.clientCaConfigMap }}
client-ca: {{ quote . }}
{{- end }}
{{- end }}

{{- define "gateway.args" -}}
- gateway
- --listen=0.0.0.0:5050
- --management=0.0.0.0:9100
- --state-dir=/state
- --drain-delay={{ int .Values.drain.delaySeconds }}s
- --drain-timeout={{ int .Values.drain.timeoutSeconds }}s
- {{ print "--realm-url=" (required "Set realm.url to the realm as the gateway reaches it." .Values.realm.url) | quote }}
{{- if .Values.realm.allowPlain }}
- --allow-plain-keycloak
{{- end }}
{{- if .Values.tls.secretName }}
- --tls-cert=/etc/redwire/tls/tls.crt
- --tls-key=/etc/redwire/tls/tls.key
{{- else }}
{{- $_ := required "Set tls.secretName, or tls.allowPlain to serve without TLS." (ternary "yes" "" .Values.tls.allowPlain) }}
- --allow-plain-clients
{{- end }}
{{- range $option, $_ := include "gateway.authorities" . | fromYaml }}
- --{{ $option }}=/etc/redwire/{{ $option }}/ca.crt
{{- end }}
{{- with .Values.engine }}
{{- if or .address .httpUrl (not .routes) }}
- {{ print "--engine=" (required "Set engine.address to RedDB's RedWire port, or give engine.routes." .address) | quote }}
- {{ print "--engine-http=" (required "Set engine.httpUrl to the URL of RedDB's HTTP port." .httpUrl) | quote }}
{{- end }}
{{- range .routes }}
- {{ print "--route=" . | quote }}
{{- end }}
{{- if .managePolicies }}
- --manage-policies
{{- end }}
{{- end }}
{{- range .Values.extraArgs }}
- {{ quote . }}
{{- end }}
{{- end }}

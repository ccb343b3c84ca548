{{- with .Values.networkPolicy }}
{{- if .enabled }}
{{- /* An empty selector would cut off every pod of the namespace. */}}
{{- $_ := required "Set networkPolicy.enginePodLabels to the labels of the engine's pods." (.enginePodLabels | default dict | keys | join "") }}
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: {{ include "gateway.name" $ }}-engine
  namespace: {{ .engineNamespace | default $.Release.Namespace | quote }}
  labels: {{- include "gateway.labels" $ | nindent 4 }}
spec:
  podSelector:
    matchLabels: {{- toYaml .enginePodLabels | nindent 6 }}
  policyTypes: [Ingress]
  ingress:
    - from:
        - namespaceSelector:
            matchLabels:
              kubernetes.io/metadata.name: {{ quote $.Release.Namespace }}
          podSelector:
            matchLabels: {{- include "gateway.selector" $ | nindent 14 }}
        {{- with .alsoAllow }}
        {{- toYaml . | nindent 8 }}
        {{- end }}
{{- end }}
{{- end }}
